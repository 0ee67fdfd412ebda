// A flight's file as its cost at every second (docs/protocol.md, "Files").

const UNIT = 1_000_000;

export const money = (amount) => Math.round(amount * UNIT);

// Returns { costs, scheduled }, where costs is [[time, money], ...] in order of time.
export function readCosts(flight) {
  const table = new Map();
  const line = (start, end, value, slope = 0) => {
    for (let time = start; time <= end; time++) {
      table.set(time, Math.min(value + slope * (time - start), table.get(time) ?? Infinity));
    }
  };
  const sorted = () => [...table].sort(([a], [b]) => a - b);

  if (flight.windows) {
    for (const { start, end, cost, slope } of flight.windows) line(start, end, money(cost), money(slope ?? 0));
  } else if (flight.curve) {
    const points = flight.curve.map(([time, cost]) => [time, money(cost)]);
    points.forEach(([end, last], index) => {
      line(end, end, last);
      const [start, first] = points[index - 1] ?? [end, last];
      const slope = Math.round((last - first) / (end - start));
      line(start + 1, end - 1, first <= last ? first + slope : last - slope * (end - start - 1), slope);
    });
  } else {
    const early = money(flight.early_cost ?? 0);
    line(flight.earliest, flight.target, early * (flight.target - flight.earliest), -early);
    line(flight.target, flight.latest, 0, money(flight.late_cost ?? 0));
  }

  const scheduled = flight.target ?? sorted().reduce((best, next) => (next[1] < best[1] ? next : best))[0];
  if (flight.ultimate) {
    const { start, end, cost } = flight.ultimate;
    line(start, end, cost == null ? 2 * highest(sorted()) + UNIT : money(cost));
  }
  return { costs: sorted(), scheduled };
}

export const lowest = (seconds) => seconds.reduce((least, [, value]) => Math.min(least, value), Infinity);
export const highest = (seconds) => seconds.reduce((most, [, value]) => Math.max(most, value), 0);

// [[time, value], ...] as pieces [start, end, value, slope], each as long as it can be.
export function toPieces(seconds) {
  const pieces = [];
  for (const [time, value] of seconds) {
    const last = pieces.at(-1);
    if (last?.[1] === time - 1 && last[0] === last[1]) last[3] = value - last[2];
    if (last?.[1] === time - 1 && last[2] + last[3] * (time - last[0]) === value) last[1] = time;
    else pieces.push([time, time, value, 0]);
  }
  return pieces;
}
