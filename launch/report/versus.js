// Cost and delay against first come, first served, by flight and by airline.

const MOST_AIRLINES = 16;
const VERSUS_HEIGHT = 340;
const DELAY_UNIT = CLOCK_UNIT === 1 ? { seconds: 1, name: "seconds" } : { seconds: MINUTE, name: "minutes" };
const lateness = (flight, slot) => Math.max(0, delayOf(flight, slot)) / DELAY_UNIT.seconds;

/** Each measure gives `[under FCFS, here]` for a flight and for an airline. */
const MEASURES = [
  {
    name: "Cost",
    noun: "Cost",
    applies: () => DATA.priced,
    ofFlight: ({ slot, fcfs }) => [fcfs.cost, slot.cost],
    ofAirline: (sums) => [sums.fcfs_cost, sums.cost],
  },
  {
    name: "With payments",
    noun: "Cost and payment",
    applies: (view) => DATA.priced && hasPayments(view),
    ofFlight: ({ slot, fcfs }) => [fcfs.cost, slot.cost + slot.payment],
    ofAirline: (sums) => [sums.fcfs_cost, sums.cost + sums.payment],
  },
  {
    name: "Delay",
    noun: `Delay in ${DELAY_UNIT.name}`,
    applies: () => true,
    ofFlight: ({ flight, slot, fcfs }) => [lateness(flight, fcfs), lateness(flight, slot)],
    ofAirline: (sums) => [sums.fcfs_delay / DELAY_UNIT.seconds, sums.delay / DELAY_UNIT.seconds],
  },
];

function drawMeasures(state) {
  const option = (measure) =>
    radio("measure", measure.name, measure === state.measure, () => {
      state.measure = measure;
      drawVersus(state);
    });
  byId("measures").replaceChildren(...MEASURES.filter((measure) => measure.applies(state.view)).map(option));
}

function drawVersus({ view, measure }) {
  for (const part of document.querySelectorAll(".by-airline")) part.hidden = view.airlines.length === 0;
  drawByFlight(view, measure);
  if (view.airlines.length) drawByAirline(view, measure);
}

function drawByFlight(view, measure) {
  const bars = view.standings
    .filter(({ slot, fcfs }) => slot && fcfs)
    .map((standing) => {
      const [fcfs, here] = measure.ofFlight(standing);
      const tip = tooltip(FLIGHTS[standing.flight].id, `FCFS ${amount(fcfs)}`, `Here ${amount(here)}`);
      return { flight: standing.flight, saved: fcfs - here, tip };
    })
    .sort((a, b) => b.saved - a.saved);
  const [better, worse] = ["gain", "loss"].map((kind) => bars.filter(({ saved }) => tone(saved) === kind).length);
  byId("by-flight-title").textContent = `By flight: ${better} better off, ${worse} worse off, ${bars.length - better - worse} the same`;
  const named = bars.length <= byId("by-flight").clientWidth / 15;
  const names = { tickvals: [...bars.keys()], ticktext: bars.map(({ flight }) => literal(shortened(FLIGHTS[flight].id, 10))) };
  const marker = { color: bars.map(({ saved }) => colour(saved < 0 ? "loss" : "gain")) };
  plot("by-flight", [{ type: "bar", y: bars.map(({ saved }) => saved), marker, ...pointing(bars) }], {
    height: VERSUS_HEIGHT,
    margin: { l: LABEL_WIDTH - 20, r: 8, t: 12, b: 30 },
    bargap: bars.length > 150 ? 0 : 0.2,
    xaxis: named ? { ...names, automargin: true } : { showticklabels: false, title: { text: "Flights, from best off to worst off", font: { size: 11 } } },
    yaxis: { title: { text: `${measure.noun} saved`, font: { size: 11 } }, zeroline: true },
  });
}

function drawByAirline(view, measure) {
  const all = view.airlines.filter(({ compared }) => compared).map((sums) => ({ name: sums.name, values: measure.ofAirline(sums) }));
  const shown = all.sort((a, b) => most(b.values) - most(a.values)).slice(0, MOST_AIRLINES);
  byId("by-airline-title").textContent = shown.length < all.length ? `By airline: the largest ${shown.length} of ${all.length}` : "By airline";
  const series = (name, index, fill) => ({
    type: "bar",
    orientation: "h",
    name,
    x: shown.map(({ values }) => values[index]),
    y: [...shown.keys()],
    marker: { color: colour(fill) },
    ...pointing(shown.map((airline) => ({ tip: tooltip(airline.name, `${name} ${amount(airline.values[index])}`) }))),
  });
  plot("by-airline", [series("FCFS", 0, "fcfs"), series("This schedule", 1, "landing")], {
    height: VERSUS_HEIGHT,
    margin: { l: 60, r: 8, t: 12, b: 40 },
    bargap: 0.3,
    showlegend: true,
    legend: { x: 1, xanchor: "right", y: 0.02, itemclick: false, itemdoubleclick: false },
    xaxis: { title: { text: measure.noun, font: { size: 11 } } },
    yaxis: {
      autorange: "reversed",
      automargin: true,
      tickvals: [...shown.keys()],
      ticktext: shown.map(({ name }) => literal(shortened(name, 24))),
      tickfont: { color: colour("ink") },
      ticklabelstandoff: 6,
    },
  });
}
