// The runway timeline: an overview of every flight, and a row each for those in view.

const ROW_HEIGHT = 21;
const LABEL_WIDTH = 84;
const EVENTS_SHOWN = 50;

function drawTimeline(state) {
  const slots = slotsAt(state.view, state.step);
  const rows = state.order.slice(state.first, state.first + state.rows);
  const behind = separationsBehind(slots, clockNow(state));
  const range = visibleTimes(state, rows);
  drawOverview(state, slots, range);
  drawRows(state, rows, slots, behind, range);
  drawControls(state, rows, slots);
  drawEvents(clockNow(state));
}

/** Windows can be far longer than anything that happens in them, so they are cut unless wanted whole. */
function visibleTimes(state, rows) {
  const times = rows.flatMap((standing) => {
    const { windows, target } = FLIGHTS[standing.flight];
    const ends = state.whole ? [windows[0][0], windows.at(-1)[1]] : [];
    const clear = timeOf(standing) + (state.finalBehind.get(standing.flight) ?? 0);
    return [target, timeOf(standing), clear, standing.fcfs?.time ?? target, ...ends];
  });
  return padded(least(times), most(times));
}

const clockNow = ({ view, step }) => (view.simulated ? view.frames[step]?.at : undefined);

/** In a simulation, a flight with no slot has simply not appeared yet. */
const lacksSlot = (state, slots) => (standing) => !slots.has(standing.flight) && !isKnown(clockNow(state));

function flightColour(state, flight) {
  if (flight === state.chosen.flight) return colour("chosen");
  return state.blocking.has(flight) ? colour("blocker") : undefined;
}

function describe(flight, slot, now) {
  const { id, airline, category } = FLIGHTS[flight];
  const { target } = timesOf(flight, now);
  const landing = slot
    ? `${does(flight)} ${showTime(slot.time)} (${signedDuration(delayOf(flight, slot, now))})`
    : "No slot";
  return tooltip([id, airline, category].filter(Boolean).join(" · "), `Target ${showTime(target)}`, landing);
}

function timeLine(time, tint, dash) {
  const line = { color: colour(tint), width: 1.5, dash };
  return { type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1, line };
}

const nowLine = (state) => (isKnown(clockNow(state)) ? [timeLine(clockNow(state), "loss", "dot")] : []);

function drawOverview(state, slots, [from, to]) {
  const unit = CLOCK_UNIT === 1 ? 1 : MINUTE;
  const now = clockNow(state);
  const point = (flight, slot) => ({
    x: slot?.time ?? FLIGHTS[flight].target,
    y: (delayOf(flight, slot, now) ?? 0) / unit,
    flight,
    tip: describe(flight, slot, now),
    colour: slot && flightColour(state, flight),
  });
  const landed = [...slots].map(([flight, slot]) => point(flight, slot));
  const waiting = state.order.filter(lacksSlot(state, slots)).map(({ flight }) => point(flight));
  const times = [timeOf(state.order[0]), timeOf(state.order.at(-1))];
  const delays = [
    0,
    ...state.order.map(({ flight, slot }) => delayOf(flight, slot) / unit),
    ...landed.map(({ y }) => y),
  ];
  const size = state.order.length > 200 ? 4 : 6;
  byId("overview").hidden = state.order.length <= state.rows;
  if (byId("overview").hidden) return;
  plot(
    "overview",
    [
      markers(landed, { color: colour("landing"), size }),
      markers(waiting, { color: colour("loss"), size, symbol: "x" }),
    ],
    {
      height: 110,
      margin: { l: LABEL_WIDTH, r: 8, t: 10, b: 22 },
      xaxis: { ...timeTicks(...padded(...times, 0.015), ticksFor("overview")), showgrid: false },
      yaxis: {
        title: axisTitle(`Delay, ${unit === 1 ? "s" : "min"}`),
        nticks: 4,
        zeroline: true,
        range: padded(least(delays), most(delays), 0.1),
      },
      shapes: [band("x", from, to, colour("window")), ...nowLine(state)],
    },
  );
}

function drawRows(state, rows, slots, behind, range) {
  const now = clockNow(state);
  const hasAppeared = ({ flight }) => !isKnown(now) || slots.has(flight) || (FLIGHTS[flight].appears ?? Infinity) <= now;
  const laneOf = (runway) => runway - RUNWAYS.length - 1.5;
  const landing = (flight, y) => {
    const slot = slots.get(flight);
    const tint = flightColour(state, flight);
    return {
      y,
      flight,
      x: slot.time,
      start: slot.time,
      end: slot.time + behind.get(flight),
      tip: describe(flight, slot, now),
      colour: tint,
    };
  };
  const inView = [...slots].filter(
    ([flight, { time }]) => time + behind.get(flight) >= range[0] && time <= range[1],
  );
  const onRunways = inView.map(([flight, { runway }]) => landing(flight, laneOf(runway)));
  const inRows = rows.flatMap(({ flight }, y) => (slots.has(flight) ? [landing(flight, y)] : []));
  const atTarget = ({ flight }, y) => ({
    y,
    flight,
    x: timesOf(flight, now).target,
    tip: describe(flight, slots.get(flight), now),
  });
  const windows = rows.flatMap(({ flight }, y) =>
    timesOf(flight, now).windows.map(([start, end]) => ({ y, flight, start, end })),
  );
  const fcfs = rows.flatMap(({ flight, fcfs: slot }, y) =>
    slot && !isKnown(now) ? [{ y, flight, x: slot.time, tip: tooltip(`FCFS ${showTime(slot.time)}`) }] : [],
  );
  const [closed, rated] = [DATA.airport.closures, DATA.airport.rates].map((rules) =>
    asKnown(rules, now).map(({ runway, start, end }) => ({ y: laneOf(runway), start, end })),
  );
  const bars = [...onRunways, ...inRows].map((bar) => ({ ...bar, colour: bar.colour && `${bar.colour}99` }));
  const tick = (width) => ({ symbol: "line-ns-open", size: 12, line: { width } });
  const names = rows.map(({ flight }) => literal(shortened(FLIGHTS[flight].id, 11)));
  const rowHeight = state.order.length <= 10 ? 2 * ROW_HEIGHT : ROW_HEIGHT;
  plot(
    "timeline",
    [
      spanBars(windows.filter(hasAppeared), 0.66, colour("window")),
      spanBars(rated, 0.9, colour("rated")),
      spanBars(closed, 0.9, colour("closed")),
      spanBars(bars, 0.32, colour("separation")),
      markers(onRunways, { ...tick(2), color: colour("landing") }),
      markers(rows.map(atTarget).filter(hasAppeared), { ...tick(2), color: colour("ink") }),
      markers(fcfs, { symbol: "circle-open", size: 9, line: { width: 1.5 }, color: colour("muted") }),
      markers(inRows, { size: 10, line: { width: 1, color: "white" }, opacity: 1, color: colour("landing") }),
      markers(rows.map(atTarget).filter(lacksSlot(state, slots)), {
        symbol: "x",
        size: 10,
        color: colour("loss"),
      }),
    ],
    {
      height: (rows.length + RUNWAYS.length + 1) * rowHeight + 30,
      margin: { l: LABEL_WIDTH, r: 8, t: 6, b: 24 },
      barmode: "overlay",
      xaxis: timeTicks(...range, ticksFor("timeline")),
      yaxis: {
        range: [rows.length - 0.4, laneOf(1) - 0.6],
        ...namedRows(
          [...RUNWAYS.map(laneOf), ...rows.keys()],
          [...RUNWAYS.map((runway) => `<b>Runway ${literal(shortened(runwayName(runway), 4))}</b>`), ...names],
        ),
      },
      shapes: [
        band("y", laneOf(1) - 0.6, -0.9, colour("paper")),
        ...rowHighlights(state, rows),
        ...DATA.weather.filter(([at]) => at <= (now ?? Infinity)).map(([at]) => timeLine(at, "muted", "dash")),
        ...nowLine(state),
      ],
    },
  );
}

function rowHighlights(state, rows) {
  return rows.flatMap(({ flight }, y) => {
    const wash =
      flight === state.chosen.flight ? "chosen-wash" : state.blocking.has(flight) && "blocker-wash";
    return wash ? [band("y", y - 0.5, y + 0.5, colour(wash))] : [];
  });
}

/** The latest first. */
function drawEvents(now = Infinity) {
  const known = DATA.events.filter(([at]) => at <= now).slice(-EVENTS_SHOWN);
  const line = ([at, words]) => element("li", {}, element("time", {}, showTime(at)), ` ${words}`);
  byId("events").hidden = DATA.events.length === 0;
  byId("events").replaceChildren(...known.reverse().map(line));
}

function drawControls(state, rows, slots) {
  const { view, step, first, order } = state;
  const frame = view.frames[step];
  const when = !frame ? "Final schedule" : view.simulated ? `At ${showTime(frame.at)}` : `Round ${frame.at}`;
  const placed = order.filter(({ flight }) => slots.has(flight)).length;
  const label = `${when} · ${placed} of ${order.length} placed`;
  byId("replay").hidden = view.frames.length === 0;
  Object.assign(byId("frame"), { max: view.frames.length, value: step });
  byId("frame").setAttribute("aria-valuetext", label);
  byId("frame-label").textContent = label;
  byId("rows-label").textContent = `Flights ${first + 1} to ${first + rows.length} of ${order.length}`;
  byId("unplaced-key").hidden = view.status !== "incomplete" && (view.simulated || view.frames.length === 0);
  byId("weather-key").hidden = DATA.weather.length === 0;
  byId("rated-key").hidden = DATA.airport.rates.length === 0;
  byId("closed-key").hidden = DATA.airport.closures.length === 0;
  byId("earlier").hidden = byId("later").hidden = rows.length === order.length;
  setEnabled("earlier", first > 0);
  setEnabled("later", first + rows.length < order.length);
}
