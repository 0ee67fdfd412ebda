// The heading, the headline figures, the table of methods and the notes.

const STATUS_WORDS = {
  optimal: "Proven optimal",
  feasible: "Safe, not proven optimal",
  incomplete: "Incomplete",
};
const METHOD_WORDS = {
  xor: "Negotiated by xor auction",
  thesis: "Negotiated by the thesis’s auction",
  auto: "Solved centrally",
  optimum: "Solved centrally",
  mip: "Solved centrally, by MIP",
  negotiate: "Negotiated as flights appear",
  central: "Solved centrally as flights appear",
  fcfs: "First come, first served",
  "fcfs-retimed": "First come, first served, at the best times",
  "airline-swaps": "Each airline swaps its own slots",
};
const RULE_WORDS = {
  bid: "each winner pays its bid",
  vcg: "VCG payments",
  exchange: "payments by exchange",
};

function drawSummary({ view }) {
  Object.assign(byId("status"), { className: `pill ${view.status}`, textContent: STATUS_WORDS[view.status] });
  const { day, offset } = DATA.clock;
  const facts = [
    METHOD_WORDS[view.label] ?? view.label,
    view.rule && (RULE_WORDS[view.rule] ?? view.rule) + (view.settle === "airline" ? ", settled by airline" : ""),
    DATA.priced || hasPayments(view) ? (DATA.currency ? `amounts in ${DATA.currency}` : "no currency stated") : "",
    count(RUNWAYS.length, "runway"),
    ...DEPENDENCIES.map(([first, second]) => `${runwayName(first)} and ${runwayName(second)} dependent`),
    day,
    isKnown(offset) && zoneName(offset),
  ];
  byId("subtitle").textContent = facts.filter(Boolean).join(" · ");
  byId("tiles").replaceChildren(...tiles(view).filter(Boolean).map(tile));
  const notes = [...DATA.notes, ...view.notes];
  byId("notes-card").hidden = notes.length === 0;
  byId("notes").replaceChildren(...notes.map((note) => element("li", {}, note)));
  byId("privacy").textContent = DATA.priced
    ? "This page holds every flight’s costs: share it as you would the scenario."
    : "This page holds no flight’s costs.";
}

function tiles(view) {
  const { totals } = view;
  const landed = view.standings.filter(({ slot }) => slot).length;
  const left = view.standings.length - landed;
  const flights = Math.max(1, totals.compared);
  const isServed = (view.served ?? Infinity) >= view.standings.length;
  const isPartial = totals.compared < landed;
  const paid = view.standings.reduce((sum, { slot }) => sum + Math.max(0, slot?.payment ?? 0), 0);
  const remarks = [
    !isServed && `only ${view.served} by FCFS`,
    left && `${left} could not ${WORDS.land}`,
  ].filter(Boolean);
  return [
    [
      `Flights ${WORDS.landed}`,
      `${landed} of ${view.standings.length}`,
      remarks.join("; ") || "all safely separated",
      left && "loss",
    ],
    DATA.priced && [
      `Total cost${IN_CURRENCY}`,
      amount(view.cost),
      ...againstFcfs(totals.cost, totals.fcfs_cost, amount, isPartial),
    ],
    [
      "Mean delay",
      duration(totals.delay / flights),
      ...againstFcfs(totals.delay / flights, totals.fcfs_delay / flights, duration, isPartial),
    ],
    isKnown(view.displacement) && [
      "Displacement cost",
      amount(view.displacement),
      "for moving flights already placed",
    ],
    view.status === "feasible" &&
      isKnown(view.gap) && ["Gap", amount(view.gap), "at most, above the optimum"],
    hasPayments(view) && isKnown(totals.gain) && gainTile(view),
    hasPayments(view) && [
      `Payments${IN_CURRENCY}`,
      amount(view.payments),
      isKnown(totals.share) ? `${amount(paid)} passes between flights` : "to the airport",
    ],
    view.rounds > 0 && ["Rounds", view.rounds.toLocaleString("en"), "of bidding"],
  ];
}

function gainTile({ standings, totals }) {
  const worse = standings.filter(({ gain }) => tone(gain) === "loss").length;
  const remark = `${worse ? count(worse, "flight") : "no flight"} worse off, with payments`;
  return [`Gain on FCFS${IN_CURRENCY}`, signedAmount(totals.gain), remark, worse ? "loss" : "gain"];
}

/** Where FCFS leaves flights out, it has the runway to fewer, and a share would mislead. */
function againstFcfs(value, fcfs, show, isPartial) {
  if (!isKnown(fcfs)) return [""];
  if (isPartial) return [`${show(value)} on flights ${WORDS.landed} both ways; FCFS ${show(fcfs)}`];
  if (value === fcfs) return ["the same as FCFS"];
  const share = fcfs ? `${(100 * Math.abs(value / fcfs - 1)).toFixed(0)}% ` : "";
  return [`${share}${value < fcfs ? "below" : "above"} FCFS (${show(fcfs)})`, tone(fcfs - value)];
}

function tile([title, value, remark, className]) {
  return element(
    "div",
    {},
    element("dt", {}, title),
    element("dd", { className: "value", style: `--length: ${value.length}` }, value),
    element("dd", { className: className || "" }, remark),
  );
}

function drawMethods(shown) {
  const { headings, rows } = DATA.comparison;
  byId("comparison").hidden = rows.length === 0;
  const viewOf = (row) => DATA.views[rows.indexOf(row)];
  const chooser = (row) => radio("method", row[0], viewOf(row) === shown, () => showView(viewOf(row)));
  const columns = headings.map((title, index) => ({
    title,
    text: index === 0,
    show: index ? (row) => row[index] : chooser,
  }));
  fillTable(byId("methods"), columns, rows);
}
