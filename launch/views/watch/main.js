// Polls for the service's status, and keeps its clock running in between.

import { Timeline, kindOf } from "./timeline.js";
import { element, fill, listing, minutes, ruleInWords, showDay, showMoment, showTime } from "./words.js";

const POLL_MS = 1000;
const DRAW_MS = 100;
const HORIZONS = [15, 30, 60, 120, 240];

const byId = (id) => document.getElementById(id);
let status = null;
let timelines = [];
let horizon = 60 * (HORIZONS.find((each) => `#${each}` === location.hash) ?? 30);
let clock = { time: 0, at: 0, speed: 0 };
let drawn = null;

const serviceTime = () => clock.time + ((performance.now() - clock.at) / 1000) * clock.speed;

/** The service tells whole seconds, so ours is set only when it is behind, or plainly ahead. */
function setClock() {
  const [ours, told] = [serviceTime(), status.now + status.age * status.speed];
  const isNear = clock.speed && ours >= told && ours - told <= 1 + status.speed / 2;
  clock = { time: isNear ? ours : told, at: performance.now(), speed: status.speed };
}

function item(kind, tag, text) {
  return element("li", "", element("span", `chip ${kind}`, tag), element("span", "text", text));
}

function attention() {
  const conflicts = status.totals.conflicts;
  const groups = [
    ["closure", "Emergency", status.emergencies],
    ["closure", "No slot", status.unscheduled],
    ["rate", "Silent", status.silent],
    ["partial", "Not joined", status.not_joined],
  ];
  return [
    ...groups.filter(([, , names]) => names.length).map(([kind, tag, names]) => item(kind, tag, listing(names))),
    ...(conflicts ? [item("closure", "Conflicts", `${conflicts} so far; the controller's log names each`)] : []),
    ...(status.journal ? [] : [item("rate", "No journal", "A restart would forget all this")]),
  ];
}

function conditions() {
  const moment = (time) => showMoment(time, status.clock, status.now);
  const rules = [...status.closures, ...status.rates].sort((a, b) => a.start - b.start);
  const items = rules.map((rule) => {
    const period = `${rule.in_force ? "now" : moment(rule.start)} to ${moment(rule.end)}`;
    const where = rule.runway ? `Runway ${rule.runway_name}` : "Every runway";
    const [kind, words] = [kindOf(rule), ruleInWords(rule)];
    const detail = kind === "closure" ? "" : `: ${words[0].toLowerCase()}${words.slice(1)}`;
    return item(kind, kind === "rate" ? "Rate" : "Closed", `${where}, ${period}${detail}`);
  });
  const { separation, stretch, min_separation: least } = status.weather ?? {};
  const changes = [separation && "partly replaced", stretch && `× ${stretch}`, least && `at least ${least} s`];
  const weather = item("partial", "Weather", `Separations ${changes.filter(Boolean).join(", ")}`);
  return status.weather ? [weather, ...items] : items;
}

function change({ at, text }) {
  const words = text.replace(/^warning: /, "");
  const time = element("time", "", showMoment(at, status.clock, status.now));
  return element("li", words === text ? "" : "warning", time, element("span", "text", words));
}

function figures() {
  const slots = status.landings;
  const frozen = slots.filter((slot) => slot.zone === "frozen").length;
  const toLose = slots.reduce((sum, slot) => sum + Math.max(0, slot.delay), 0) / (slots.length || 1);
  return [
    ["Frozen", frozen],
    ["Open", slots.length - frozen],
    ["To appear", status.to_appear.length + status.not_joined.length],
    ["Done", status.totals.landed],
    ["Mean to lose", minutes(toLose)],
  ].map(([name, value]) => element("div", "", element("dt", "", name), element("dd", "", value.toLocaleString("en"))));
}

function show(next) {
  if (JSON.stringify(next.runways) !== JSON.stringify(status?.runways)) {
    timelines = next.runways.map((name, place) => new Timeline(place + 1, name));
    byId("runways").replaceChildren(...timelines.map((timeline) => timeline.node));
  }
  status = next;
  if (status.connected) setClock();
  document.title = `${status.name} · slotbid`;
  byId("service").hidden = false;
  fill(byId("name"), [status.name]);
  fill(byId("figures"), figures());
  for (const [id, items, otherwise] of [
    ["attention", attention(), "Nothing needs attention."],
    ["conditions", conditions(), "None in force or to come."],
    ["changes", status.changes.map(change), "None yet."],
  ]) {
    fill(byId(id), items.length ? items : [element("li", "none", otherwise)]);
  }
  for (const timeline of timelines) timeline.show(status);
}

/** Without the service, the clock stands still, so that an old sequence cannot pass for the present one. */
function showLink(problem) {
  const since = status ? ` This is the sequence as of ${showTime(status.now, status.clock)}.` : "";
  const pace = status && status.speed !== 1 ? ` × ${status.speed}` : "";
  if (problem && status) clock = { time: status.now, at: 0, speed: 0 };
  document.body.classList.toggle("stale", Boolean(problem));
  byId("problem").hidden = !problem;
  fill(byId("problem"), [problem ? `Not live: ${problem}.${since}` : ""]);
  fill(byId("link"), [problem ? "Not live" : `Live${pace}`]);
}

function draw() {
  if (!status) return;
  const now = serviceTime();
  fill(byId("clock"), [showTime(now, status.clock)]);
  fill(byId("day"), [showDay(now, status.clock)]);
  if (drawn !== null && Math.abs(now - drawn) < horizon / 2000) return; // less than half a pixel
  for (const timeline of timelines) timeline.draw(now, horizon);
  drawn = now;
}

function redraw() {
  drawn = null;
  draw();
}

async function look() {
  let answer;
  try {
    answer = await (await fetch("status.json", { signal: AbortSignal.timeout(3 * POLL_MS) })).json();
  } catch {
    answer = { problem: "slotbid watch does not answer" };
  }
  if (answer.runways) show(answer);
  showLink(answer.problem);
  redraw();
}

function showHorizons() {
  for (const [place, button] of [...byId("horizons").children].entries()) {
    button.setAttribute("aria-pressed", String(60 * HORIZONS[place] === horizon));
  }
}

for (const length of HORIZONS) {
  const button = element("button", "", length < 60 ? `${length} min` : `${length / 60} h`);
  button.onclick = () => {
    horizon = 60 * length;
    history.replaceState(null, "", `#${length}`);
    showHorizons();
    redraw();
  };
  byId("horizons").append(button);
}
showHorizons();
addEventListener("resize", redraw);
setInterval(draw, DRAW_MS);
for (;;) {
  await look();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
