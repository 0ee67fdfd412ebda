// Questions about a schedule: where it stood at a step of the replay, and who is in whose way.

const FLIGHTS = DATA.flights;
const DEPENDENCIES = DATA.airport.dependencies;

/** The closures or rates as they stood at a moment of a simulation, or else at the end. */
const asKnown = (rules, now = Infinity) =>
  rules.filter(({ known, until }) => (known ?? -Infinity) <= now && !(isKnown(until) && until <= now));
const CLOSURES = asKnown(DATA.airport.closures);
const RATES = asKnown(DATA.airport.rates);

/** A flight's target and windows as they stood at that moment. */
const timesOf = (flight, now = Infinity) =>
  FLIGHTS[flight].before.find(({ until }) => now < until) ?? FLIGHTS[flight];
const RUNWAYS = DATA.airport.runways.map((_, index) => index + 1);
const WORDS = DATA.words;
const runwayName = (runway) => DATA.airport.runways[runway - 1];
const does = (flight) => (FLIGHTS[flight].departs ? "Takes off" : "Lands");

/** The weather's spells. A pair is bound by the table in force when the follower lands. */
const SPELLS = [[-Infinity, DATA.airport.separation], ...DATA.weather].map(([start, table], index) => ({
  start,
  end: (DATA.weather[index]?.[0] ?? Infinity) - 1,
  table,
}));

const gapsBehind = (leader, time) =>
  SPELLS.findLast(({ start }) => start <= time).table[FLIGHTS[leader].category];
const separation = (leader, follower, time) => gapsBehind(leader, time)[FLIGHTS[follower].category];
const intervalAt = (runway, time, rates = RATES) =>
  most(rates.map((r) => (r.runway === runway && r.start <= time && time <= r.end ? r.interval : 0)).concat(0));
const delayOf = (flight, slot, now) => (slot ? slot.time - timesOf(flight, now).target : null);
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

/** Flight → the seconds that the next flight on its runway must keep behind it, as far as is known `now`. */
function separationsBehind(slots, now = Infinity) {
  const rates = asKnown(DATA.airport.rates, now);
  const behind = new Map();
  const last = new Map();
  for (const [flight, { runway, time }] of [...slots].sort(([, a], [, b]) => a.time - b.time)) {
    if (last.has(runway)) {
      const leader = last.get(runway);
      const wake = separation(leader, flight, Math.min(time, now));
      behind.set(leader, Math.max(wake, intervalAt(runway, time, rates)));
    }
    behind.set(flight, least(Object.values(gapsBehind(flight, Math.min(time, now)))));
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

/** The last second at which `follower` is too close behind a landing of `leader` at `time`. */
function lastBarred(leader, time, follower) {
  const barred = ({ start, end }) =>
    overlap([[start, end]], time, time + separation(leader, follower, start) - 1);
  return SPELLS.flatMap(barred).at(-1)[1];
}

/** The spans in which the `slot` of `other` keeps `flight` off `runway`. */
function barredBy(other, { runway: its, time }, flight, runway) {
  if (its === runway) {
    const ahead = Math.max(separation(flight, other, time), intervalAt(runway, time));
    const byRate = RATES.filter((rate) => rate.runway === runway).flatMap(({ start, end, interval }) =>
      overlap([[start, end]], time, time + interval - 1),
    );
    return [[time - ahead + 1, lastBarred(other, time, flight)], ...byRate];
  }
  const [own, theirs] = [flight, other].map((each) => FLIGHTS[each].category);
  return DEPENDENCIES.filter(([a, b]) => (a === its && b === runway) || (a === runway && b === its)).map(
    ([, , gaps]) => [time - gaps[own][theirs] + 1, time + gaps[theirs][own] - 1],
  );
}

/** The flights whose slots rule out any of those times on a runway that it may use, or by precedence. */
function blockersOf(view, standing) {
  const preferred = preferredTimes(standing);
  const own = FLIGHTS[standing.flight];
  const choice = own.runways ?? RUNWAYS.map((runway) => [runway, -Infinity]);
  return view.standings.flatMap(({ flight, slot }) => {
    if (!slot || flight === standing.flight) return [];
    const leads = own.after.includes(FLIGHTS[flight].id);
    const follows = FLIGHTS[flight].after.includes(own.id);
    const barred = choice.flatMap(([runway, first]) =>
      overlap(barredBy(flight, slot, standing.flight, runway), first, Infinity),
    );
    if (leads) barred.push([-Infinity, slot.time]);
    if (follows) barred.push([slot.time, Infinity]);
    const taken = barred.flatMap(([from, to]) => overlap(preferred, from, to));
    const [start, end] = [least(taken.map(([from]) => from)), most(taken.map(([, to]) => to))];
    return taken.length ? [{ flight, slot, leads, follows, start, end }] : [];
  });
}
