// Numbers, names and lists as they stand in a sentence.

const NUMBER_FORMAT = new Intl.NumberFormat("en-US", { maximumFractionDigits: 6 });

function number(value) {
  return NUMBER_FORMAT.format(value);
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

/** Only what is certain is 100%, and only what is impossible 0%. */
function percent(share) {
  if (share > 0 && share < 0.001) return "<0.1%";
  if (share > 0.999 && share < 1) return ">99.9%";
  return `${number(Math.round(1000 * share) / 10)}%`;
}

/** With three digits, since a duty cycle can be as low as 0.1%. */
function shareOfTime(share) {
  return share.toLocaleString("en-US", { style: "percent", maximumSignificantDigits: 3 });
}

function signed(value, decimals = 1) {
  return value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
}

function dB(value, decimals) {
  return `${signed(value, decimals)}\u00a0dB`;
}

function dBm(value) {
  return `${dB(value)}m`;
}

function energyUnit(value) {
  const units = [["J", 1], ["mJ", 1e-3], ["µJ", 1e-6]];
  return units.find(([, size]) => value >= size || !value) ?? units.at(-1);
}

function joules(value) {
  const [unit, size] = energyUnit(value);
  return `${number(Number((value / size).toPrecision(4)))}\u00a0${unit}`;
}
