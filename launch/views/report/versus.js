// Cost and delay against first come, first served, by flight and by airline.

const MOST_PAIRS = 16;
const VERSUS_HEIGHT = 340;
const DELAY_UNIT = CLOCK_UNIT === 1 ? { seconds: 1, name: "seconds" } : { seconds: MINUTE, name: "minutes" };
const lateness = (flight, slot) => Math.max(0, delayOf(flight, slot)) / DELAY_UNIT.seconds;

/** Each measure gives `[under FCFS, here]` for a flight and for an airline. The first that applies opens. */
const MEASURES = [
  {
    name: "With payments",
    noun: "Cost and payment",
    unit: IN_CURRENCY,
    applies: (view) => DATA.priced && hasPayments(view),
    ofFlight: ({ slot, fcfs }) => [fcfs.cost, slot.cost + slot.payment],
    ofAirline: (sums) => [sums.fcfs_cost, sums.cost + sums.payment],
  },
  {
    name: "Cost",
    noun: "Cost",
    unit: IN_CURRENCY,
    applies: () => DATA.priced,
    ofFlight: ({ slot, fcfs }) => [fcfs.cost, slot.cost],
    ofAirline: (sums) => [sums.fcfs_cost, sums.cost],
  },
  {
    name: "Delay",
    noun: "Delay",
    unit: `, ${DELAY_UNIT.name}`,
    applies: () => true,
    ofFlight: ({ flight, slot, fcfs }) => [lateness(flight, fcfs), lateness(flight, slot)],
    ofAirline: (sums) => [sums.fcfs_delay / DELAY_UNIT.seconds, sums.delay / DELAY_UNIT.seconds],
  },
];

function drawMeasures(state) {
  const option = (measure) =>
    radio("measure", measure.name, measure === state.measure, () => {
      state.measure = state.measureChosen = measure;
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
  const flights = view.standings
    .filter(({ slot, fcfs }) => slot && fcfs)
    .map((standing) => {
      const values = measure.ofFlight(standing);
      return {
        flight: standing.flight,
        name: FLIGHTS[standing.flight].id,
        values,
        saved: values[0] - values[1],
      };
    });
  const [better, worse] = ["gain", "loss"].map(
    (kind) => flights.filter(({ saved }) => tone(saved) === kind).length,
  );
  const same = flights.length - better - worse;
  byId("by-flight-title").textContent =
    `By flight: ${better} better off, ${worse} worse off, ${same} the same`;
  if (flights.length <= MOST_PAIRS) drawPairs("by-flight", flights, measure);
  else drawSavings("by-flight", flights, measure);
}

function drawByAirline(view, measure) {
  const airlines = view.airlines
    .filter(({ compared }) => compared)
    .map((sums) => ({ name: sums.airline, values: measure.ofAirline(sums) }))
    .sort((a, b) => most(b.values) - most(a.values));
  const which = airlines.length > MOST_PAIRS ? `: the largest ${MOST_PAIRS} of ${airlines.length}` : "";
  byId("by-airline-title").textContent = `By airline${which}`;
  drawPairs("by-airline", airlines.slice(0, MOST_PAIRS), measure);
}

function comparing({ flight, name, values: [fcfs, here] }) {
  return { flight, tip: tooltip(name, `FCFS ${amount(fcfs)}`, `This schedule ${amount(here)}`) };
}

/** For many: one bar each, from the best off to the worst off. */
function drawSavings(id, items, measure) {
  const bars = [...items].sort((a, b) => b.saved - a.saved);
  const marker = { color: bars.map(({ saved }) => colour(saved < 0 ? "loss" : "gain")) };
  plot(id, [{ type: "bar", y: bars.map(({ saved }) => saved), marker, ...pointing(bars.map(comparing)) }], {
    height: VERSUS_HEIGHT,
    margin: { l: 64, r: 8, t: 12, b: 30 },
    bargap: bars.length > 150 ? 0 : 0.2,
    xaxis: {
      showticklabels: false,
      showgrid: false,
      title: axisTitle("Flights, from best off to worst off"),
    },
    yaxis: { title: axisTitle(`${measure.noun} saved${measure.unit}`), zeroline: true },
  });
}

/** For a few: a pair of bars each. */
function drawPairs(id, items, measure) {
  const series = (name, index, fill) => ({
    type: "bar",
    orientation: "h",
    name,
    x: items.map(({ values }) => values[index]),
    y: [...items.keys()],
    marker: { color: colour(fill) },
    ...pointing(items.map(comparing)),
  });
  plot(id, [series("FCFS", 0, "fcfs"), series("This schedule", 1, "landing")], {
    height: Math.min(VERSUS_HEIGHT, 80 + 32 * items.length),
    margin: { l: 30, r: 8, t: 24, b: 44 },
    bargap: 0.3,
    showlegend: true,
    legend: {
      orientation: "h",
      x: 1,
      xanchor: "right",
      y: 1,
      yanchor: "bottom",
      itemclick: false,
      itemdoubleclick: false,
    },
    xaxis: { title: axisTitle(measure.noun + measure.unit), rangemode: "tozero" },
    yaxis: {
      ...namedRows(
        [...items.keys()],
        items.map(({ name }) => literal(shortened(name, 24))),
      ),
      autorange: "reversed",
      automargin: true,
    },
  });
}
