// What all the charts share. Plotly draws them.

const STYLE = getComputedStyle(document.documentElement);
const colour = (name) => STYLE.getPropertyValue(`--${name}`).trim();
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/** Plotly reads tags, entities and TeX in a label. */
const literal = (text) => text.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);
const tooltip = (...lines) => lines.map(literal).join("<br>");
const axisTitle = (text) => ({ text: literal(text), font: { size: 11 } });
const namedRows = (tickvals, ticktext) => ({
  tickvals,
  ticktext,
  tickfont: { color: colour("ink") },
  showgrid: false,
});
const ticksFor = (id) => Math.max(2, Math.floor(byId(id).clientWidth / 110));

function padded(start, end, share = 0.03) {
  const margin = Math.max(1, (end - start) * share);
  return [start - margin, end + margin];
}

/** A point that carries a flight as its `customdata` chooses that flight when clicked. */
function plot(id, traces, layout) {
  const axis = {
    fixedrange: true,
    zeroline: false,
    ticklabelstandoff: 4,
    gridcolor: colour("line"),
    zerolinecolor: colour("fcfs"),
  };
  const chart = byId(id);
  const isNew = !chart.data;
  chart.style.height = `${layout.height}px`;
  Plotly.react(
    chart,
    traces,
    {
      font: { family: colour("font"), size: 11, color: colour("muted") },
      hoverlabel: {
        bgcolor: colour("ink"),
        bordercolor: colour("ink"),
        font: { color: "white" },
        align: "left",
      },
      hovermode: "closest",
      showlegend: false,
      dragmode: false,
      width: chart.clientWidth,
      ...layout,
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ...layout.yaxis },
    },
    { displayModeBar: false },
  );
  if (!isNew) return;
  chart.on("plotly_click", ({ points }) => isKnown(points[0].customdata) && choose(points[0].customdata));
  chart.after(element("p", { className: "save" }, "Save as ", saveButton(id, "png"), " or ", saveButton(id, "svg")));
}

function saveButton(id, format) {
  const chart = byId(id);
  const save = () => {
    const size = { width: chart.clientWidth, height: chart.clientHeight, scale: format === "png" ? 2 : 1 };
    return Plotly.downloadImage(chart, { format, filename: id, ...size });
  };
  return Object.assign(linkButton(format.toUpperCase(), save), { ariaLabel: `Save the chart as ${format}` });
}

/** Horizontal bars from `{ y, start, end }`, which may also have a `colour`, a `tip` and a `flight`. */
function spanBars(spans, width, fill) {
  return {
    type: "bar",
    orientation: "h",
    width,
    y: spans.map((span) => span.y),
    base: spans.map((span) => span.start),
    x: spans.map((span) => span.end - span.start),
    marker: { color: spans.map((span) => span.colour ?? fill) },
    ...pointing(spans),
  };
}

/** Markers from `{ x, y }`, which may have the same extras. */
function markers(points, marker) {
  return {
    type: "scatter",
    mode: "markers",
    x: points.map((point) => point.x),
    y: points.map((point) => point.y),
    marker: { ...marker, color: points.map((point) => point.colour ?? marker.color) },
    ...pointing(points),
  };
}

function pointing(items) {
  if (!items.some((item) => item.tip)) return { hoverinfo: "skip" };
  return {
    hoverinfo: "text",
    hovertext: items.map((item) => item.tip),
    customdata: items.map((item) => item.flight),
  };
}

function band(axis, from, to, fillcolor) {
  const across =
    axis === "x"
      ? { x0: from, x1: to, yref: "paper", y0: 0, y1: 1 }
      : { y0: from, y1: to, xref: "paper", x0: 0, x1: 1 };
  return { type: "rect", layer: "below", line: { width: 0 }, fillcolor, ...across };
}
