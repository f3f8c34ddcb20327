// The pieces of a page. Text only ever becomes a text node, so no name can become markup.

const present = (children) => children.flat(Infinity).filter((child) => ![null, undefined, false].includes(child));

/** el("p.note", { id: "a", onclick }, "text", child). The attributes are optional, and null or false is left out. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

/** Replaces an element's children, and keeps the keyboard on the control with the same data-key. */
function refill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (!key) return;
  const same = [...element.querySelectorAll("[data-key]")].find((control) => control.dataset.key === key);
  (same ?? document.querySelector("h1")).focus({ preventScroll: true });
}

function announce(text) {
  document.getElementById("announcement").textContent = text;
}

const heading = (text) => el("h1", { tabindex: "-1" }, text);
const card = (title, ...children) => el("section.card", el("h2", title), children);
const note = (...children) => el("p.note", children);
const pair = (...cards) => present(cards).length > 0 && el("div.pair", cards);
const field = (label, control) => el("div.field", el("label", { for: control.id }, label), control);
const option = (value, label) => el("option", { value }, label);

/** Sentences that the briefs' templates wrote. Each node is a text, or a tag and its nodes. */
const written = (nodes) => nodes.map((node) => (typeof node === "string" ? node : el(node[0], written(node.slice(1)))));
const said = (district, name) => written(sentencesOf(district.district_id)[0][name]);
const inWords = (nodes) => el("p", nodes).textContent.replace(/\s+/g, " ").trim();
const warning = (items, events = []) =>
  items.length + events.length > 0 && el("div.card.warning", events, items.length > 0 && el("ul.points", items));
const stateWarning = () => warning(written(tables.sentences.state));

const withheld = () => el("small", "Withheld");
const missing = (row) => (row.is_withheld ? withheld() : MISSING);

function tile(row, column, isShare, label) {
  if (row[column] === null) return el("div.card", el("p.figure", "Withheld"), el("p", label));
  const range = note(`Likely range: ${span(row, column, isShare ? percent : number)}`);
  return el("div.card", el("p.figure", (isShare ? percent : people)(row[column])), el("p", label), range);
}

function estimate(row, column, isShare = true) {
  if (row[column] === null) return missing(row);
  const range = row[`${column}_lo`] !== null && [" ", el("small", `(${span(row, column, isShare ? points : number)})`)];
  return el("span.estimate", (isShare ? percent : people)(row[column]), range);
}

/** A share in words, and drawn with its range on a scale of 0 to 100%. */
function tracked(row, column, typical = null) {
  const [low, middle, high] = ["_lo", "", "_hi"].map((end) => 100 * row[column + end]);
  const track = el(
    "span.track",
    el("span.range", { style: { left: `${low}%`, width: `${high - low}%` } }),
    typical !== null && el("span.typical", { style: { left: `${100 * typical}%` } }),
    el("span.dot", { style: { left: `${middle}%` } }),
  );
  return el("span.tracked", estimate(row, column), row[column] !== null && track);
}

function bars(shares) {
  const bar = (share) => el("span.fill", { style: { width: `${85 * share}%` } });
  const known = shares.filter(([, share]) => share !== null);
  return el("dl.bars", known.map(([label, share]) => [el("dt", label), el("dd", bar(share), percent(share))]));
}
