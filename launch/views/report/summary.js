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
};

function drawSummary({ view }) {
  Object.assign(byId("status"), { className: `pill ${view.status}`, textContent: STATUS_WORDS[view.status] });
  const { day, offset } = DATA.clock;
  const facts = [
    METHOD_WORDS[view.label] ?? view.label,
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
  return [
    [
      `Flights ${WORDS.landed}`,
      `${landed} of ${view.standings.length}`,
      left ? `${left} could not ${WORDS.land}` : "all safely separated",
      left && "loss",
    ],
    DATA.priced && [
      "Total cost",
      amount(view.cost),
      ...againstFcfs(totals.cost, totals.fcfs_cost, amount, totals.compared < landed),
    ],
    [
      "Mean delay",
      duration(totals.delay / flights),
      ...againstFcfs(totals.delay / flights, totals.fcfs_delay / flights, duration, totals.compared < landed),
    ],
    isKnown(view.displacement) && [
      "Displacement cost",
      amount(view.displacement),
      "for moving flights already placed",
    ],
    view.status === "feasible" &&
      isKnown(view.gap) && ["Gap", amount(view.gap), "at most, above the optimum"],
    hasPayments(view) && [
      "Payments",
      amount(view.payments),
      isKnown(totals.gain) ? `gain on FCFS ${signedAmount(totals.gain)}` : "in all",
    ],
    view.rounds > 0 && ["Rounds", view.rounds.toLocaleString("en"), "of bidding"],
  ];
}

function againstFcfs(value, fcfs, show, isPartial) {
  if (!isKnown(fcfs)) return [""];
  const scope = isPartial ? `, on flights ${WORDS.landed} both ways` : "";
  if (value === fcfs) return [`the same as FCFS${scope}`];
  const share = fcfs ? `${(100 * Math.abs(value / fcfs - 1)).toFixed(0)}% ` : "";
  return [`${share}${value < fcfs ? "below" : "above"} FCFS (${show(fcfs)})${scope}`, tone(fcfs - value)];
}

function tile([title, value, remark, className]) {
  return element(
    "div",
    {},
    element("dt", {}, title),
    element("dd", { className: "value" }, value),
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
