// The chosen flight: how it fared, its costs, who is in its way, and its receipt.

function drawFlight(state) {
  const { chosen, view, blockers } = state;
  const { id, airline, category } = FLIGHTS[chosen.flight];
  const runway = RUNWAYS.length > 1 && chosen.slot && `runway ${runwayName(chosen.slot.runway)}`;
  byId("chosen").value = chosen.flight;
  byId("flight-about").textContent = [id, airline, category, runway].filter(Boolean).join(" · ");
  byId("flight-facts").replaceChildren(...facts(view, chosen).filter(Boolean).map(fact));
  byId("blockers-about").textContent = aboutBlockers(chosen, blockers);
  byId("blockers").replaceChildren(...blockers.map(blockerItem));
  byId("receipt").hidden = !chosen.slot?.receipt;
  byId("receipt-text").textContent = chosen.slot?.receipt ? receiptText(chosen.slot.receipt) : "";
  byId("curve").hidden = !DATA.priced;
  if (DATA.priced) drawCurve(chosen, blockers);
}

function facts(view, { flight, slot, fcfs, gain }) {
  return [
    ["Target", showTime(FLIGHTS[flight].target)],
    [does(flight), slot ? showTime(slot.time) : "could not", slot ? "" : "loss"],
    ["Under FCFS", fcfs ? showTime(fcfs.time) : "could not"],
    DATA.priced && ["Cost", amount(slot?.cost)],
    hasPayments(view) ? ["Payment", paymentText(slot)] : ["Delay", signedDuration(delayOf(flight, slot))],
    DATA.priced && ["Gain on FCFS", signedAmount(gain), tone(gain)],
  ];
}

function fact([title, value, className = ""]) {
  return element("div", {}, element("dt", {}, title), element("dd", { className }, value));
}

const paymentText = (slot) => (slot?.receipt?.exact === false ? "~" : "") + amount(slot?.payment);

function aboutBlockers(standing, blockers) {
  const preferred = preferredTimes(standing);
  if (preferred.length === 0)
    return `Nobody: it has ${DATA.priced ? "its cheapest time" : "the time nearest its target"}.`;
  const better = !standing.slot
    ? `It could ${WORDS.land}`
    : DATA.priced
      ? "It had cheaper times"
      : "It had times nearer its target";
  const span = `${better} from ${showTime(preferred[0][0])} to ${showTime(preferred.at(-1)[1])}.`;
  const { category } = FLIGHTS[standing.flight];
  const applies = (closure) =>
    (closure.category ?? category) === category && overlap(preferred, closure.start, closure.end).length;
  const closed = CLOSURES.some(applies) ? " A runway is closed for some of them." : "";
  const inSlots = RATES.some(({ slots, start, end }) => slots && overlap(preferred, start, end).length);
  const others = blockers.length
    ? `In its way: ${count(blockers.length, WORDS.landing)}.`
    : `No other ${WORDS.landing} rules them out.`;
  return `${span}${closed}${inSlots ? " Only fixed slots can be had." : ""} ${others}`;
}

function blockerItem({ flight, slot, leads, follows }) {
  const order = leads ? "must go first, " : follows ? "must go later, " : "";
  const runway = RUNWAYS.length > 1 ? `, runway ${runwayName(slot.runway)}` : "";
  const button = linkButton(FLIGHTS[flight].id, () => {
    choose(flight);
    byId("chosen").focus();
  });
  return element(
    "li",
    {},
    button,
    element("span", {}, `${order}${FLIGHTS[flight].category}, ${showTime(slot.time)}${runway}`),
  );
}

function receiptText({ payment, price, exact, saving, share, others_without: without, others_with: beside }) {
  if (isKnown(share)) {
    const trade = saving < 0 ? `costs it ${amount(-saving)} more than` : `saves it ${amount(saving)} on`;
    const settled = payment < 0 ? `is paid ${amount(-payment)}` : `pays ${amount(payment)}`;
    const doubt = exact ? "" : " The shares rest on contributions that are not proven.";
    return `This slot ${trade} its FCFS one. Its share of the whole saving is ${amount(share)}, so it ${settled}.${doubt}`;
  }
  const bid = `Its last bid for this slot was ${amount(price)}.`;
  const rule = isKnown(without)
    ? `The others could earn ${amount(without)} without it and earn ${amount(beside)} with it, so it pays ${amount(payment)}.`
    : `It pays ${amount(payment)}.`;
  return `${bid} ${rule}${exact ? "" : " This payment is not exact."}`;
}

function drawCurve(standing, blockers) {
  const { flight, slot, fcfs } = standing;
  const { pieces, windows, target } = FLIGHTS[flight];
  const [opens, closes] = [windows[0][0], windows.at(-1)[1]];
  const marked = [
    target,
    slot?.time ?? closes,
    fcfs?.time ?? target,
    preferredTimes(standing)[0]?.[0] ?? target,
  ];
  const spread = most(marked) - least(marked);
  const reach = pieces.some(([, , , slope]) => slope) ? Math.max(spread / 2, (closes - opens) / 8) : Infinity;
  const [from, to] = [Math.max(opens, least(marked) - reach), Math.min(closes, most(marked) + reach)];
  const line = {
    type: "scatter",
    mode: "lines",
    x: [],
    y: [],
    hoverinfo: "skip",
    line: { color: colour("ink"), width: 1.5 },
  };
  for (const [start, end, cost, slope] of pieces) {
    for (const times of overlap([[start, end]], from, to)) {
      // A null breaks the line where the flight cannot land.
      const ends = times[0] - line.x.at(-1) > 1 ? [null, ...times] : times;
      line.x.push(...ends);
      line.y.push(...ends.map((time) => (time === null ? null : cost + slope * (time - start))));
    }
  }
  const at = (landing, name) =>
    landing
      ? [
          {
            x: landing.time,
            y: landing.cost,
            tip: tooltip(`${name} ${showTime(landing.time)}`, `Cost ${amount(landing.cost)}`),
          },
        ]
      : [];
  plot(
    "curve",
    [
      line,
      markers(at(fcfs, "FCFS"), {
        symbol: "circle-open",
        size: 10,
        line: { width: 2 },
        color: colour("fcfs"),
      }),
      { ...markers(at(slot, does(flight)), { size: 10, color: colour("chosen") }), cliponaxis: false },
    ],
    {
      height: 170,
      margin: { l: 54, r: 14, t: 14, b: 24 },
      xaxis: { ...timeTicks(...padded(from, to), 4), showgrid: false },
      yaxis: { title: axisTitle(`Cost${IN_CURRENCY}`), rangemode: "tozero", nticks: 5 },
      shapes: blockers.slice(0, 100).map(({ start, end }) => band("x", start, end, `${colour("blocker")}1c`)),
    },
  );
}
