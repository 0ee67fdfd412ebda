// The page's state, and what each control does to it.

const REPLAY_MILLISECONDS = 15000;

const state = {
  rows: Number(byId("rows").value),
  first: 0,
  whole: false,
  list: { sortedBy: WORDS.heading, direction: 1, page: 0 },
};
let replayTimer = null;

function showView(view) {
  stopReplay();
  state.view = view;
  state.step = view.frames.length;
  state.order = [...view.standings].sort((a, b) => timeOf(a) - timeOf(b));
  state.finalBehind = separationsBehind(slotsAt(view, state.step));
  state.measure = [state.measureChosen, ...MEASURES].find((measure) => measure?.applies(view));
  const options = state.order.map(({ flight }) => new Option(shortened(FLIGHTS[flight].id, 40), flight));
  byId("chosen").replaceChildren(...options);
  drawSummary(state);
  drawMeasures(state);
  drawVersus(state);
  drawAirlines(state);
  const stillHere = state.order.find(({ flight }) => flight === state.chosen?.flight);
  choose((stillHere ?? mostDelayed(state.order)).flight);
}

/** The flight with most to explain: one that could not land, or else the latest. */
function mostDelayed(standings) {
  const delay = ({ flight, slot }) => delayOf(flight, slot) ?? Infinity;
  return standings.reduce(
    (worst, standing) => (delay(standing) > delay(worst) ? standing : worst),
    standings[0],
  );
}

function choose(flight) {
  const row = state.order.findIndex((standing) => standing.flight === flight);
  if (row < 0) return; // It was cancelled.
  state.chosen = state.order[row];
  state.blockers = blockersOf(state.view, state.chosen);
  state.blocking = new Set(state.blockers.map((blocker) => blocker.flight));
  const isInView = row >= state.first && row < state.first + state.rows;
  scrollRows(isInView ? state.first : row - Math.floor(state.rows * 0.6));
  drawFlight(state);
  drawList(state);
}

function scrollRows(first) {
  state.first = clamp(first, 0, state.order.length - state.rows);
  drawTimeline(state);
}

/** In a simulation, the rows follow the clock. */
function showStep(step) {
  state.step = Math.min(step, state.view.frames.length);
  const now = clockNow(state);
  scrollRows(
    isKnown(now) ? state.order.filter((standing) => timeOf(standing) < now).length - 3 : state.first,
  );
}

function startReplay() {
  const steps = state.view.frames.length;
  const pause = clamp(REPLAY_MILLISECONDS / steps, 120, 700);
  const stride = Math.ceil((steps * pause) / REPLAY_MILLISECONDS / 2);
  showStep(state.step < steps ? state.step : 0);
  byId("play").textContent = "Pause";
  replayTimer = setInterval(() => {
    showStep(state.step + stride);
    if (state.step === steps) stopReplay();
  }, pause);
}

function stopReplay() {
  clearInterval(replayTimer);
  replayTimer = null;
  byId("play").textContent = "Replay";
}

function turnPage(page) {
  state.list.page = page;
  drawList(state);
}

byId("play").onclick = () => (replayTimer ? stopReplay() : startReplay());
byId("frame").oninput = ({ target }) => {
  stopReplay();
  showStep(Number(target.value));
};
byId("earlier").onclick = () => scrollRows(state.first - state.rows);
byId("later").onclick = () => scrollRows(state.first + state.rows);
byId("rows").onchange = ({ target }) => {
  state.rows = Number(target.value);
  scrollRows(state.first);
};
byId("whole").onchange = ({ target }) => {
  state.whole = target.checked;
  drawTimeline(state);
};
byId("chosen").onchange = ({ target }) => choose(Number(target.value));
byId("search").oninput = () => turnPage(0);
byId("previous").onclick = () => turnPage(state.list.page - 1);
byId("next").onclick = () => turnPage(state.list.page + 1);

// Of several methods, a negotiation has most to show.
const openingView = DATA.views.findLast((view) => view.frames.length) ?? DATA.views.at(-1);
state.whole = byId("whole").checked =
  FLIGHTS.length <= 10 && FLIGHTS.some(({ windows }) => windows.length > 1);
drawMethods(openingView);
if (openingView.standings.length) {
  showView(openingView);
  window.onresize = () => [drawTimeline, drawFlight, drawVersus].forEach((draw) => draw(state));
} else {
  // Every flight was cancelled.
  drawSummary({ view: openingView });
  for (const part of document.querySelectorAll("section:not(#notes-card)")) part.hidden = true;
}
