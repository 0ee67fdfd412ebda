// The straightforward bids (docs/protocol.md, "bid"). Each depends on the ask alone.

import { highest, lowest, toPieces } from "./costs.js";

const MAX_PRICE = 1e15;

const valueAt = ([start, , value, slope], time) => value + slope * (time - start);

export const knows = ({ mechanism, payments }) =>
  ["xor", "thesis"].includes(mechanism) && ["bid", "vcg", "exchange"].includes(payments);

export function bidFor(ask, costs, revenue) {
  if (ask.standing?.final) return ask.standing;
  if (ask.entitlement) {
    // An exchange leaves nobody worse off, so there is no revenue to stop at.
    const [, cost] = costs.find(([time]) => time === ask.entitlement[2]);
    return { ...concede(ask, costs), quote: cost - lowest(costs) };
  }
  return ask.terms.mechanism === "xor" ? concede(ask, costs, revenue) : bestWindow(ask, costs, revenue);
}

function concede({ standing, step }, costs, revenue = Infinity) {
  const cheapest = lowest(costs);
  const cap = Math.min(MAX_PRICE, Math.max(0, revenue - cheapest));
  const ends = standing?.prices.flatMap((piece) => [piece[2], valueAt(piece, piece[1])]);
  const concession = Math.min(cap, ends ? Math.max(...ends) + step : 0);
  const prices = costs.map(([time, cost]) => [time, concession - (cost - cheapest)]);
  return { prices: toPieces(prices.filter(([, price]) => price >= 0)), final: concession === cap };
}

// Each straight piece of the costs is one window, valued at its middle.
function bestWindow({ standing, history, terms }, costs, revenue = highest(costs) + 10 * terms.epsilon) {
  const offers = toPieces(costs).map((piece) => {
    const [start, end] = piece;
    const tried = history.find((window) => window[0] === start && window[1] === end);
    const price = tried ? tried[2] + terms.epsilon : 0;
    return { window: [start, end, price, 0], profit: revenue - valueAt(piece, (start + end) / 2) - price };
  });
  const { window, profit } = offers.reduce((best, next) => (next.profit > best.profit ? next : best));
  if (standing && (profit < 0 || window[2] > MAX_PRICE)) return { ...standing, final: true };
  return { prices: [window], final: profit < 0 };
}
