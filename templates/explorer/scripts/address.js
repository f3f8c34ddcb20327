// What is on screen is all in the address after the #, so that a link and the Back button reopen it.

const MOST_COMPARED = 6;
const NO_FILTERS = { q: "", region: "", kind: "", size: "", standing: "" };
const START = { view: "", district: "", ...NO_FILTERS, sort: "", page: "", chart: "" };

function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  const known = [...new Set(given.getAll("compare"))].filter((id) => districtById.has(id));
  const values = Object.keys(START).map((name) => [name, given.get(name) ?? ""]);
  return { ...Object.fromEntries(values), compare: known.slice(0, MOST_COMPARED) };
}

let address = readAddress();

function linkTo(changes) {
  const { compare, ...values } = { ...address, ...changes };
  const pairs = [...Object.entries(values).filter(([, value]) => value), ...compare.map((id) => ["compare", id])];
  return `#${new URLSearchParams(pairs)}`;
}

/** With `replace`, Back skips the view that is being left. */
function go(changes, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](null, "", linkTo(changes));
  dispatchEvent(new Event("navigated"));
}

function link(changes, children, attributes = {}) {
  const onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(changes);
  };
  return el("a", { href: linkTo(changes), onclick, ...attributes }, children);
}

const districtLink = (row) => link({ district: row.district_id }, row.district_name);
const isCompared = (id) => address.compare.includes(id);

function toggleCompared(id) {
  const others = address.compare.filter((other) => other !== id);
  go({ compare: isCompared(id) ? others : [...others, id] }, { replace: true });
}

function copyLinkButton() {
  const button = el("button", { "data-key": "copy" }, "Copy link");
  button.onclick = async () => {
    try {
      await navigator.clipboard.writeText(location.href);
    } catch {
      prompt("Copy this link:", location.href);
      return;
    }
    button.textContent = "Link copied";
    announce("Link copied");
    setTimeout(() => (button.textContent = "Copy link"), 2000);
  };
  return button;
}
