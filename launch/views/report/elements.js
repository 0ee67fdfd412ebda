// Building the page's elements. Names only ever become text nodes.

const byId = (id) => document.getElementById(id);
const tone = (value) => (value >= 0.005 ? "gain" : value <= -0.005 ? "loss" : "");

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function linkButton(text, onclick) {
  return element("button", { type: "button", className: "link", onclick }, text);
}

function radio(name, text, checked, onchange) {
  return element("label", {}, element("input", { type: "radio", name, checked, onchange }), " ", text);
}

/** A button that is truly disabled would drop the keyboard's focus. */
function setEnabled(id, enabled) {
  byId(id).setAttribute("aria-disabled", String(!enabled));
}

/** A column has a `title`, and `show` for a cell's content. It may be `text`, and have a `tone`. */
function fillTable(table, columns, rows, isChosen = () => false) {
  const align = (column) => (column.text ? "text" : "");
  const heading = (column) => element("th", { scope: "col", className: align(column) }, column.title);
  const cell = (row) => (column) =>
    element("td", { className: `${align(column)} ${column.tone?.(row) ?? ""}` }, column.show(row));
  const line = (row) =>
    element("tr", { className: isChosen(row) ? "chosen" : "" }, ...columns.map(cell(row)));
  table.replaceChildren(
    element("thead", {}, element("tr", {}, ...columns.map(heading))),
    element("tbody", {}, ...rows.map(line)),
  );
}

/** Redrawing replaces the button that was pressed, so the focus is handed to its successor. */
function keepingFocus(container, redraw) {
  const place = [...container.querySelectorAll("button")].indexOf(document.activeElement);
  redraw();
  container.querySelectorAll("button")[place]?.focus();
}
