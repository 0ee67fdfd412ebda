// Questions about a schedule: where it stood at a step of the replay, and who is in whose way.

const FLIGHTS = DATA.flights;
const CLOSURES = DATA.airport.closures ?? [];
const RUNWAYS = Array.from({ length: DATA.airport.runways }, (_, index) => index + 1);

const separation = (leader, follower) =>
  DATA.airport.separation[FLIGHTS[leader].category][FLIGHTS[follower].category];
const delayOf = (flight, slot) => (slot ? slot.time - FLIGHTS[flight].target : null);
const timeOf = (standing) => standing.slot?.time ?? FLIGHTS[standing.flight].target;
const hasPayments = (view) => view.standings.some(({ slot }) => slot?.receipt || slot?.payment);

/** Flight → slot after `step` frames. The step beyond the last frame is the final schedule. */
function slotsAt(view, step) {
  if (step >= view.frames.length) {
    return new Map(view.standings.filter(({ slot }) => slot).map(({ flight, slot }) => [flight, slot]));
  }
  const slots = new Map();
  for (const frame of view.frames.slice(0, step + 1)) {
    for (const flight of frame.removed) slots.delete(flight);
    for (const [flight, runway, time] of frame.placed) slots.set(flight, { runway, time });
  }
  return slots;
}

/** Flight → the seconds that the next flight on its runway must keep behind it. */
function separationsBehind(slots) {
  const behind = new Map();
  const last = new Map();
  for (const [flight, { runway }] of [...slots].sort(([, a], [, b]) => a.time - b.time)) {
    if (last.has(runway)) behind.set(last.get(runway), separation(last.get(runway), flight));
    behind.set(flight, least(Object.values(DATA.airport.separation[FLIGHTS[flight].category])));
    last.set(runway, flight);
  }
  return behind;
}

/** The spans that a flight would rather have: cheaper ones or, with costs unknown, those nearer its target. */
function preferredTimes({ flight, slot }) {
  const { windows, pieces, target } = FLIGHTS[flight];
  if (!slot) return windows;
  if (!pieces) {
    const distance = Math.abs(slot.time - target);
    return overlap(windows, target - distance + 1, target + distance - 1);
  }
  const level = slot.cost - 0.5e-6; // Money is whole millionths.
  return pieces.flatMap(([start, end, cost, slope]) => {
    if (slope === 0) return cost < level ? [[start, end]] : [];
    const crossing = start + (level - cost) / slope;
    return slope > 0
      ? overlap([[start, end]], start, Math.floor(crossing))
      : overlap([[start, end]], Math.ceil(crossing), end);
  });
}

function overlap(spans, from, to) {
  return spans
    .map(([start, end]) => [Math.max(start, from), Math.min(end, to)])
    .filter(([start, end]) => start <= end);
}

/** The flights whose landings rule out any of those times, by separation or by precedence. */
function blockersOf(view, standing) {
  const preferred = preferredTimes(standing);
  const own = FLIGHTS[standing.flight];
  return view.standings.flatMap(({ flight, slot }) => {
    if (!slot || flight === standing.flight) return [];
    const leads = own.after.includes(FLIGHTS[flight].id);
    const follows = FLIGHTS[flight].after.includes(own.id);
    const from = leads ? -Infinity : slot.time - separation(standing.flight, flight) + 1;
    const to = follows ? Infinity : slot.time + separation(flight, standing.flight) - 1;
    const taken = overlap(preferred, from, to);
    return taken.length ? [{ flight, slot, leads, follows, start: taken[0][0], end: taken.at(-1)[1] }] : [];
  });
}
