// What is on screen is all in the address after the #, so that a link and the Back button reopen it.

const MOST_COMPARED = 6;
const NO_FILTERS = { q: "", region: "", kind: "", size: "", standing: "" };
const UNSORTED_CARDS = { schools_sort: "", schools_page: "", subjects_sort: "", subjects_page: "" };
const START = { view: "", district: "", ...NO_FILTERS, sort: "", page: "", chart: "", zoom: "", ...UNSORTED_CARDS };

let address;

/** The districts being compared, for each link that the reader came in by. Back keeps them, as a shop keeps a basket. */
const baskets = new Map();

/** Sets `address`, and gives a sentence for each part of the link that cannot be followed. */
function readAddress({ isStep }) {
  const given = new URLSearchParams(location.hash.slice(1));
  const visit = history.state?.visit ?? Math.random();
  const asked = (!isStep && baskets.get(visit)) || given.getAll("compare").filter(Boolean);
  const known = [...new Set(asked.map((id) => districtNamed(id)?.district_id).filter(Boolean))];
  const values = Object.fromEntries(Object.keys(START).map((name) => [name, given.get(name) ?? ""]));
  const district = districtNamed(values.district)?.district_id ?? "";
  address = { ...values, district, compare: known.slice(0, MOST_COMPARED) };
  baskets.set(visit, address.compare);

  const unknown = [...new Set([values.district, ...asked])].filter((id) => id && !districtNamed(id));
  const beyond = known.slice(MOST_COMPARED).map((id) => districtById.get(id).district_name);
  const lost = present([
    unknown.length > 0 &&
      `This link names ${unknown.length > 1 ? "districts that are" : "a district that is"} not in this file: ${unknown.join(", ")}.`,
    beyond.length > 0 && `A comparison holds ${MOST_COMPARED}, so it leaves out ${beyond.join(", ")}.`,
  ]);
  const isStale = String(given.getAll("compare")) !== String(address.compare) && lost.length === 0;
  history.replaceState({ visit }, "", isStale ? linkTo({}) : null);
  return lost;
}

function linkTo(changes) {
  const { compare, ...values } = { ...address, ...changes };
  const pairs = [...Object.entries(values).filter(([, value]) => value), ...compare.map((id) => ["compare", id])];
  return `#${new URLSearchParams(pairs)}`;
}

/** With `replace`, Back skips the view that is being left. */
function go(changes, { replace = false } = {}) {
  history[replace ? "replaceState" : "pushState"](history.state, "", linkTo(changes));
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

const toDistrict = (id) => ({ district: id, ...UNSORTED_CARDS });
const districtLink = (row) => link(toDistrict(row.district_id), row.district_name);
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
