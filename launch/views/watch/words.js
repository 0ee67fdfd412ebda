// Times and figures in words, and the elements that hold them. Names only ever become text nodes.

const DAY = 86400;
const UNITS = { seconds: [1, "s", 0], minutes: [60, "min", 2], hours: [3600, "h", 4] };
const twoDigits = (number) => String(number).padStart(2, "0");

export function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

/** Leaves what has not changed alone, so that a selection or a scroll survives each poll. */
export function fill(parent, children) {
  const nodes = children.map((child) => (child instanceof Node ? child : new Text(child)));
  const old = parent.childNodes;
  if (nodes.length !== old.length || nodes.some((node, place) => !node.isEqualNode(old[place]))) {
    parent.replaceChildren(...nodes);
  }
}

/** A time of day, or a plain number where the airport's file has those. */
export function showTime(time, clock, withSeconds = true) {
  if (clock.style in UNITS) {
    const [seconds, unit, decimals] = UNITS[clock.style];
    return `${Number((Math.floor(time) / seconds).toFixed(decimals))} ${unit}`;
  }
  const rest = Math.floor(time - Math.floor(time / DAY) * DAY);
  const hour = Math.floor(rest / 3600);
  const parts = [Math.floor(rest / 60) % 60, ...(withSeconds ? [rest % 60] : [])].map(twoDigits);
  if (clock.style === "12h") return `${[hour % 12 || 12, ...parts].join(":")} ${hour < 12 ? "AM" : "PM"}`;
  return [twoDigits(hour), ...parts].join(clock.style === "hhmm" ? "" : ":");
}

/** With how many days it lies from `now`, if that is another day. */
export function showMoment(time, clock, now) {
  const days = clock.style in UNITS ? 0 : Math.floor(time / DAY) - Math.floor(now / DAY);
  return showTime(time, clock) + (days ? ` ${days > 0 ? "+" : "−"}${Math.abs(days)}d` : "");
}

export function showDay(time, clock) {
  const date = new Date(Date.parse(clock.day) + time * 1000);
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().split("T")[0];
}

export function minutes(seconds) {
  const whole = Math.round(Math.abs(seconds));
  return `${Math.floor(whole / 60)}:${twoDigits(whole % 60)}`;
}

export const advice = (delay) => (delay ? `${delay > 0 ? "lose" : "gain"} ${minutes(delay)}` : "on time");

export function listing(names, most = 12) {
  const more = names.length - most;
  return names.slice(0, most).join(", ") + (more > 0 ? ` and ${more.toLocaleString("en")} more` : "");
}

export function ruleInWords(rule) {
  if ("per_hour" in rule) return `${rule.per_hour} an hour${rule.slots ? ", fixed slots" : ""}`;
  return rule.category ? `Closed to ${rule.category}` : "Closed";
}
