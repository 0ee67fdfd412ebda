// One runway's timeline, as an arrival manager shows it: time runs down towards a fixed line for now.

import { advice, element, fill, ruleInWords, showTime } from "./words.js";

const ROW = 25; // the pixels that one flight's label takes
const PAST = 3 * ROW; // below the line for now
const AXIS = 62;
const LABELS = AXIS + 26;
const STEPS = [60, 120, 300, 600, 900, 1800, 3600];
const LONG_DELAY = 300;

function shape(tag, className, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries({ class: className, ...attributes })) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export class Timeline {
  #labels = new Map();

  constructor(number, name) {
    this.number = number;
    this.state = element("p", "state");
    this.later = element("p", "later");
    this.drawing = shape("svg", "", { "aria-hidden": "true" });
    this.list = element("ol", "");
    this.ladder = element("div", "ladder", this.drawing, this.list);
    const head = element("div", "head", element("h2", "", element("span", "", "Runway "), name), this.state);
    this.node = element("section", "runway", head, this.later, this.ladder);
  }

  /** Takes a new status. Labels are kept from one to the next, and only `draw` moves them. */
  show(status) {
    const isOwn = (each) => each.runway === this.number || each.runway === null;
    this.status = status;
    this.slots = [...status.landed, ...status.landings].filter(isOwn);
    this.rules = [...status.rates, ...status.closures].filter(isOwn);
    this.#labels = new Map(this.slots.map((slot) => [slot.flight, this.#label(slot)]));
    const ordered = [...this.#labels.values()];
    if (ordered.length !== this.list.children.length || ordered.some((x, n) => x !== this.list.children[n])) {
      this.list.replaceChildren(...ordered);
    }
    const inForce = this.rules.filter((rule) => rule.in_force);
    const chips = inForce.map((rule) => element("span", `chip ${kindOf(rule)}`, ruleInWords(rule)));
    fill(this.state, chips.length ? chips : [element("span", "chip fair", "In use")]);
  }

  #label(slot) {
    const label = this.#labels.get(slot.flight) ?? element("li", "");
    const marks = [
      ...(this.status.emergencies.includes(slot.flight) ? ["emergency"] : []),
      ...(this.status.silent.includes(slot.flight) ? ["silent"] : []),
    ];
    const time = showTime(slot.time, this.status.clock);
    const tone = slot.delay >= LONG_DELAY ? "long" : slot.delay > 0 ? "lose" : slot.delay < 0 ? "gain" : "";
    label.className = ["flight", slot.zone, slot.operation, ...marks].join(" ");
    label.title = [slot.flight, slot.airline, slot.category, slot.operation, time, slot.zone, ...marks]
      .filter(Boolean)
      .join(" · ");
    fill(label, [
      element("span", "way", slot.operation === "departure" ? "↗" : "↘"),
      element("b", "name", slot.flight),
      ...marks.map((mark) => element("span", "mark", mark === "silent" ? "SIL" : "EMG")),
      element("span", "category", slot.category === "super" ? "J" : [...slot.category][0].toUpperCase()),
      element("span", "time", time),
      element("span", `advice ${tone}`, slot.zone === "landed" ? "done" : advice(slot.delay)),
    ]);
    return label;
  }

  /** As of `now` on the service's clock, with `horizon` seconds above the line. */
  draw(now, horizon) {
    const { clientWidth: width, clientHeight: height } = this.ladder;
    const line = height - PAST;
    const scale = line / horizon;
    const y = (time) => line - (time - now) * scale;
    const view = { now, width, height, scale, y, first: now - PAST / scale, last: now + horizon };
    const freeze = Math.max(0, y(now + this.status.freeze));
    this.drawing.replaceChildren(
      shape("rect", "freeze", { x: AXIS, y: freeze, width: Math.max(0, width - AXIS), height: line - freeze }),
      ...(freeze > 12 ? [shape("line", "freeze-edge", { x1: AXIS, x2: width, y1: freeze, y2: freeze })] : []),
      ...this.rules.flatMap((rule) => band(rule, view)),
      ...ticks(view, this.status.clock),
      shape("line", "axis", { x1: AXIS, x2: AXIS, y1: 0, y2: height }),
      shape("line", "now-line", { x1: 0, x2: width, y1: line, y2: line }),
      shape("rect", "now-tag", { x: 8, y: line - 9, width: 42, height: 18, rx: 3 }),
      shape("text", "now-text", { x: 29, y: line + 4 }, "NOW"),
      ...this.#place(view, line),
    );
  }

  /** Labels give way to each other away from the line, each tied to its time on the axis. */
  #place({ now, y, height }, line) {
    const ties = [];
    let later = 0;
    const used = this.slots.filter((slot) => slot.time < now).reverse();
    const toCome = this.slots.filter((slot) => slot.time >= now);
    for (const [slots, away] of [
      [used, 1],
      [toCome, -1],
    ]) {
      let taken = line - (away * ROW) / 2;
      for (const slot of slots) {
        const label = this.#labels.get(slot.flight);
        taken = away * Math.max(away * y(slot.time), away * taken + ROW);
        label.hidden = taken < ROW / 2 || taken > height - ROW / 2;
        later += label.hidden && away < 0;
        if (label.hidden) continue;
        label.style.transform = `translate(${LABELS}px, ${Math.round(taken - ROW / 2) + 1}px)`;
        const d = `M${AXIS} ${y(slot.time)}h7L${LABELS - 5} ${taken}h5`;
        ties.push(shape("path", `tie ${slot.zone}`, { d }));
        ties.push(shape("circle", `dot ${slot.zone}`, { cx: AXIS, cy: y(slot.time), r: 3 }));
      }
    }
    fill(this.later, [`${toCome.length} to come${later ? ` · ${later} above the top` : ""}`]);
    return ties;
  }
}

export const kindOf = (rule) => ("per_hour" in rule ? "rate" : rule.category ? "partial" : "closure");

function band(rule, { y, width, scale, first, last }) {
  const [start, end] = [Math.max(rule.start, first), Math.min(rule.end, last)];
  if (start > end) return [];
  const kind = kindOf(rule);
  const extent = { x: AXIS, y: y(end), height: Math.max(2, (end - start) * scale) };
  const parts = [shape("rect", `band ${kind}`, { ...extent, x: AXIS - 4, width: 4 })];
  if (kind === "closure") {
    parts.push(shape("rect", "wash", { ...extent, width: Math.max(0, width - AXIS) }));
    const middle = { x: (AXIS + width) / 2, y: y((start + end) / 2) + 4 };
    if (extent.height > 16) parts.push(shape("text", "closed-text", middle, "CLOSED"));
  }
  if (rule.slots && rule.interval * scale >= 5) {
    const firstSlot = rule.start + Math.ceil((start - rule.start) / rule.interval) * rule.interval;
    for (let time = firstSlot; time <= end; time += rule.interval) {
      parts.push(shape("line", "slot", { x1: AXIS, x2: width, y1: y(time), y2: y(time) }));
    }
  }
  return parts;
}

function ticks({ now, y, height, scale, first, last }, clock) {
  const [minor, major] = [7, 48].map((apart) => STEPS.find((step) => step * scale >= apart) ?? STEPS.at(-1));
  const step = major % minor ? major : minor;
  const parts = [];
  for (let time = Math.ceil(first / step) * step; time <= last; time += step) {
    const isMajor = time % major === 0;
    parts.push(shape("line", "tick", { x1: AXIS - (isMajor ? 9 : 5), x2: AXIS, y1: y(time), y2: y(time) }));
    if (isMajor && Math.abs(time - now) * scale > 16 && y(time) > 6 && y(time) < height - 6) {
      const text = showTime(time, clock, false).split(" ")[0];
      const squeezed = text.length > 6 ? { textLength: AXIS - 16, lengthAdjust: "spacingAndGlyphs" } : {};
      parts.push(shape("text", "tick-text", { x: AXIS - 13, y: y(time) + 4, ...squeezed }, text));
    }
  }
  return parts;
}
