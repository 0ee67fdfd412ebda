// Figures and times in words.

const DATA = JSON.parse(document.getElementById("data").textContent);
const MINUTE = 60;
const HOUR = 3600;
const DAY = 24 * HOUR;
const BLANK = "–";
const CLOCK_UNIT = { seconds: 1, minutes: MINUTE, hours: HOUR }[DATA.clock.style];
const IN_CURRENCY = DATA.currency ? `, ${DATA.currency}` : "";
const CENTS = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

const isKnown = (value) => value !== null && value !== undefined;
const twoDigits = (number) => String(number).padStart(2, "0");
const sign = (number) => (number > 0 ? "+" : number < 0 ? "−" : "");
const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
const amount = (value) => (isKnown(value) ? CENTS.format(value) : BLANK);
const signedAmount = (value) =>
  isKnown(value) ? sign(Math.round(value * 100)) + amount(Math.abs(value)) : BLANK;
const signedDuration = (seconds) => (isKnown(seconds) ? sign(seconds) + duration(Math.abs(seconds)) : BLANK);
const shortened = (name, most) =>
  [...name].length > most ? [...name].slice(0, most - 1).join("") + "…" : name;

/** Its spaces do not break. */
const duration = (seconds) => durationInWords(seconds).replaceAll(" ", "\u00a0");

function durationInWords(seconds) {
  const whole = Math.round(seconds);
  if (CLOCK_UNIT === 1 || whole < MINUTE) return `${whole.toLocaleString("en")} s`;
  const minutes = `${Math.floor(whole / MINUTE).toLocaleString("en")} min`;
  return whole % MINUTE ? `${minutes} ${whole % MINUTE} s` : minutes;
}

/** A time in the user's own kind of clock. The date is in the page's heading, so days are counted from it. */
function showTime(time, withSeconds = true) {
  if (!isKnown(time)) return BLANK;
  if (CLOCK_UNIT === 1) return `${time} s`;
  if (CLOCK_UNIT === MINUTE) return `${Number((time / MINUTE).toFixed(2))} min`;
  if (CLOCK_UNIT === HOUR) return `${Number((time / HOUR).toFixed(4))} h`;
  const days = Math.floor(time / DAY);
  const rest = time - days * DAY;
  const hour = Math.floor(rest / HOUR);
  const parts = [Math.floor(rest / MINUTE) % 60, ...(withSeconds ? [rest % MINUTE] : [])].map(twoDigits);
  const text =
    DATA.clock.style === "12h"
      ? `${[hour % 12 || 12, ...parts].join(":")} ${hour < 12 ? "AM" : "PM"}`
      : [twoDigits(hour), ...parts].join(DATA.clock.style === "hhmm" ? "" : ":");
  return text + (DATA.clock.offset === 0 ? "Z" : "") + (days ? ` ${sign(days)}${Math.abs(days)}d` : "");
}

function zoneName(offset) {
  const minutes = Math.abs(offset) / MINUTE;
  return offset
    ? `UTC${sign(offset)}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`
    : "UTC";
}

/** About `wanted` round times from `start` to `end`, as the settings of an axis. */
function timeTicks(start, end, wanted) {
  const steps = CLOCK_UNIT
    ? [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((power) => [1, 2, 5].map((n) => n * power * CLOCK_UNIT))
    : [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080].map((n) => n * MINUTE);
  const step = steps.find((size) => (end - start) / size <= wanted) ?? steps.at(-1);
  const tickvals = [];
  for (let time = Math.ceil(start / step) * step; time <= end; time += step) tickvals.push(time);
  return {
    range: [start, end],
    tickvals,
    ticktext: tickvals.map((time) => showTime(time, false)),
    tickangle: 0,
  };
}
