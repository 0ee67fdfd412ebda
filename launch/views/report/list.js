// The tables of flights and of airlines, which hold the charts' figures as text.

const PAGE_ROWS = 15;

/** A column that shows one value of each row, and sorts by it. */
const column = (title, value, show, extras) => ({
  title,
  value,
  show: (row) => show(value(row), row),
  ...extras,
});
const gainColumn = () => column("Gain", (row) => row.gain, signedAmount, { tone: (row) => tone(row.gain) });
const asText = (value) => (isKnown(value) ? String(value) : BLANK);

function flightColumns(view) {
  const about = (standing) => FLIGHTS[standing.flight];
  const chooser = (id, { flight }) => linkButton(id, () => choose(flight));
  const landing = (time) => (isKnown(time) ? showTime(time) : `could not ${WORDS.land}`);
  return [
    column("Flight", (s) => about(s).id, chooser, { text: true }),
    view.airlines.length > 0 && column("Airline", (s) => about(s).airline, asText, { text: true }),
    column("Category", (s) => about(s).category, asText, { text: true }),
    RUNWAYS.length > 1 && column("Runway", (s) => s.slot && runwayName(s.slot.runway), asText),
    column(
      "Target",
      (s) => about(s).target,
      (time) => showTime(time),
    ),
    column(WORDS.heading, (s) => s.slot?.time, landing, { tone: (s) => (s.slot ? "" : "loss") }),
    column("Delay", (s) => delayOf(s.flight, s.slot), signedDuration),
    column("FCFS delay", (s) => delayOf(s.flight, s.fcfs), signedDuration),
    DATA.priced && column("Cost", (s) => s.slot?.cost, amount),
    DATA.priced && column("FCFS cost", (s) => s.fcfs?.cost, amount),
    hasPayments(view) &&
      column(
        "Payment",
        (s) => s.slot?.payment,
        (_, s) => paymentText(s.slot),
      ),
    DATA.priced && gainColumn(),
  ].filter(Boolean);
}

function drawList(state) {
  const { view, list } = state;
  const columns = flightColumns(view);
  const sorted = columns.find(({ title }) => title === list.sortedBy) ?? columns[0];
  const wanted = byId("search").value.trim().toLowerCase();
  const matches = ({ flight }) =>
    `${FLIGHTS[flight].id}\n${FLIGHTS[flight].airline ?? ""}`.toLowerCase().includes(wanted);
  const rows = view.standings.filter(matches).sort(byValue(sorted.value, list.direction));
  list.page = clamp(list.page, 0, Math.ceil(rows.length / PAGE_ROWS) - 1);
  const first = list.page * PAGE_ROWS;
  const shown = rows.slice(first, first + PAGE_ROWS);
  const sortable = columns.map((each) => ({
    ...each,
    title: linkButton(each.title, () => sortList(state, each.title)),
  }));
  keepingFocus(byId("list"), () => fillTable(byId("list"), sortable, shown, (row) => row === state.chosen));
  byId("list").rows[0].cells[columns.indexOf(sorted)].setAttribute(
    "aria-sort",
    list.direction > 0 ? "ascending" : "descending",
  );
  byId("list-label").textContent = rows.length
    ? `${first + 1} to ${first + shown.length} of ${rows.length}`
    : "No flight matches.";
  byId("previous").hidden = byId("next").hidden = view.standings.length <= PAGE_ROWS;
  setEnabled("previous", first > 0);
  setEnabled("next", first + PAGE_ROWS < rows.length);
}

function sortList(state, title) {
  const direction = state.list.sortedBy === title ? -state.list.direction : 1;
  state.list = { sortedBy: title, direction, page: 0 };
  drawList(state);
}

/** Rows with no value come last, whichever the direction. */
function byValue(value, direction) {
  const names = new Intl.Collator("en", { numeric: true });
  return (first, second) => {
    const [a, b] = [value(first), value(second)];
    if (!isKnown(a) || !isKnown(b)) return isKnown(b) - isKnown(a);
    return direction * (typeof a === "string" ? names.compare(a, b) : a - b);
  };
}

function drawAirlines({ view }) {
  const flights = (all, { compared }) => (compared < all ? `${compared} of ${all}` : String(all));
  const isExchange = isKnown(view.totals.share);
  const columns = [
    column("Airline", (sums) => sums.airline, asText, { text: true }),
    column("Flights", (sums) => sums.flights, flights),
    column("Delay", (sums) => sums.delay, duration),
    column("FCFS delay", (sums) => sums.fcfs_delay, duration),
    DATA.priced && column("Cost", (sums) => sums.cost, amount),
    DATA.priced && column("FCFS cost", (sums) => sums.fcfs_cost, amount),
    isExchange && column("Saving", (sums) => sums.saving, signedAmount),
    hasPayments(view) && column("Payment", (sums) => sums.payment, amount),
    isExchange && column("Contribution", (sums) => sums.contribution, amount),
    isExchange && column("Share", (sums) => sums.share, amount),
    DATA.priced && gainColumn(),
  ];
  fillTable(byId("airlines"), columns.filter(Boolean), view.airlines);
}
