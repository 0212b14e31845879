// Making elements and phrases. Text only ever becomes a text node, so no id can become markup.

const data = JSON.parse(document.getElementById("data").textContent);

function byId(id) {
  return document.getElementById(id);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** Children are nodes, text, or lists of them. `null` and `false` are left out. */
function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== false) fragment.append(child);
  }
  element.replaceChildren(fragment);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function path(kind, steps) {
  return svg("path", { class: kind, d: [steps].flat().join("") });
}

function number(value) {
  return value.toLocaleString("en-US", { maximumFractionDigits: 6 });
}

function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

/** A button that reads as a word in a sentence. */
function word(text, click) {
  return html("button", { class: "word", click }, text);
}

/** For example `a, b and c`, or `a, b and 20 more`. */
function listed(items, show, most = 8) {
  const parts = items.slice(0, most).map((item) => show(item));
  if (items.length > most) parts.push(`${number(items.length - most)} more`);
  return parts.map((part, at) => [at === 0 ? "" : at === parts.length - 1 ? " and " : ", ", part]);
}

/** The first 1, 2 or 5 times a power of ten that is at least this. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

/** Remembers the answer to the last argument. */
function remembering(compute) {
  let last = null;
  return (key) => (last?.key === key ? last : (last = { key, value: compute(key) })).value;
}
