"use strict";
const PAGE = 50;
const { columns, rows, plans } = JSON.parse(document.getElementById("run-data").textContent);
const byId = (id) => document.getElementById(id);
const verdict = columns.indexOf("verdict");
const isWrong = (row) => !["ok", "skipped"].includes(row[verdict]);
const isNumeric = columns.map((_, column) => rows.some((row) => typeof row[column] === "number"));
const collator = new Intl.Collator(undefined, { numeric: true });
let shown = [];
let first = 0;

// Every value goes in as text, never as markup.
function element(tag, text) {
  const node = document.createElement(tag);
  node.textContent = text;
  return node;
}

// An instance's name becomes the button that opens its plans.
function linked(node) {
  const name = node.textContent;
  if (Object.hasOwn(plans, name)) {
    node.replaceChildren(element("button", name));
    node.firstChild.className = "link";
    node.firstChild.addEventListener("click", () => openPlans(name));
  }
  return node;
}

function cell(value, column) {
  if (typeof value === "number") {
    value = Math.abs(value) >= 100 ? Number(value.toFixed(2)) : Number(value.toPrecision(3));
  }
  const [headline, ...rest] = String(value ?? "").split("\n");
  const node = element("td", rest.length ? "" : headline);
  if (rest.length) {
    node.appendChild(element("details", "")).append(element("summary", headline), element("pre", rest.join("\n")));
  }
  node.classList.toggle("number", isNumeric[column]);
  return columns[column] === "instance" ? linked(node) : node;
}

function draw(from) {
  first = from;
  const lines = shown.slice(first, first + PAGE).map((row) => {
    const line = element("tr", "");
    line.classList.toggle("wrong", isWrong(row));
    line.append(...row.map(cell));
    return line;
  });
  byId("runs").tBodies[0].replaceChildren(...lines);
  byId("position").textContent = shown.length ? `${first + 1}–${first + lines.length} of ${shown.length}` : "no runs";
  byId("previous").disabled = first === 0;
  byId("next").disabled = first + PAGE >= shown.length;
}

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  shown = rows.filter((row) => {
    const text = row.filter((value) => typeof value === "string").join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  });
  draw(0);
}

// Empty cells go last in either direction.
function sort(heading, column) {
  const direction = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.children) other.ariaSort = null;
  heading.ariaSort = direction > 0 ? "ascending" : "descending";
  const compare = isNumeric[column] ? (a, b) => a - b : collator.compare;
  rows.sort(({ [column]: a }, { [column]: b }) =>
    a === null || b === null ? (a === null) - (b === null) : direction * compare(a, b));
  filter();
}

const headings = byId("runs").tHead.insertRow();
columns.forEach((name, column) => {
  const heading = headings.appendChild(element("th", ""));
  heading.classList.toggle("number", isNumeric[column]);
  heading.append(element("button", name));
  heading.addEventListener("click", () => sort(heading, column));
});
byId("filter").addEventListener("input", filter);
byId("previous").addEventListener("click", () => draw(first - PAGE));
byId("next").addEventListener("click", () => draw(first + PAGE));
document.querySelectorAll("td.instance").forEach(linked);
rows.sort((a, b) => isWrong(b) - isWrong(a));
filter();
