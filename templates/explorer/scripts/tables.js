// Tables that sort. A column has a `label` and a `cell`, and may have a `key` to sort on and `fields` to download.
// An order is a key, after a minus sign if it descends. With no order, the rows stay as they were embedded.

const collator = new Intl.Collator("en-US", { numeric: true });
const fieldsOf = (columns) => columns.flatMap((column) => column.fields ?? []);

const sortedOn = (columns, order) => columns.find(({ key }) => key && key === order.replace(/^-/, ""));

/** Paper has no Next button, so while this holds a table has all of its rows. */
let isPrinting = false;

function sorted(rows, columns, order) {
  const column = sortedOn(columns, order);
  if (!column) return rows;
  const value = column.value ?? ((row) => row[column.key]);
  const sign = order.startsWith("-") ? -1 : 1;
  return [...rows].sort((first, second) => {
    const [a, b] = [value(first), value(second)];
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
  });
}

function columnHeading({ key, label, style = "" }, order, onSort) {
  if (!key || !onSort || isPrinting) return el(`th.${style}`, { scope: "col" }, label);
  const [up, down] = [key, `-${key}`];
  const direction = order === up ? "ascending" : order === down ? "descending" : null;
  const next = direction ? (order === up ? down : up) : style.includes("number") ? down : up;
  const button = el("button", { onclick: () => onSort(next), "data-key": `sort ${key}` }, label);
  return el(`th.${style}`, { scope: "col", "aria-sort": direction }, button);
}

const scrolling = (label, content) => el("div.scroll", { role: "group", "aria-label": label, tabindex: "0" }, content);

/** `remark` may give words to go under a row, across the whole table. */
function table(label, columns, rows, { order = "", onSort = null, onPoint = null, remark = null } = {}) {
  const lines = (row) => {
    const pointing = onPoint ? { onpointerenter: () => onPoint(row), onpointerleave: () => onPoint(null) } : {};
    const cells = columns.map(({ cell, style = "" }, i) => (i ? el(`td.${style}`, cell(row)) : el("th", { scope: "row" }, cell(row))));
    const words = present([remark?.(row)]);
    if (words.length === 0) return el("tr", pointing, cells);
    return [el("tr.remarked", pointing, cells), el("tr.remark", pointing, el("td", { colspan: columns.length }, words))];
  };
  const head = el("thead", el("tr", columns.map((column) => columnHeading(column, order, onSort))));
  return scrolling(label, el("table", { "aria-label": label }, head, el("tbody", rows.map(lines))));
}

const ROWS_A_PAGE = 20;

/** One page of rows, and the buttons that turn it. Any `wanted` page will do: it is held to those there are. */
function paged(rows, wanted, onTurn) {
  if (isPrinting) return { rows, pager: null };
  const pages = Math.max(1, Math.ceil(rows.length / ROWS_A_PAGE));
  const page = Math.min(pages, Math.max(1, parseInt(wanted, 10) || 1));
  // A disabled button would drop the keyboard's place.
  const turn = (label, to) => {
    const isOff = to < 1 || to > pages;
    return el("button", { "data-key": label, "aria-disabled": isOff, onclick: () => isOff || onTurn(to) }, label);
  };
  const buttons = el("div.buttons", turn("Previous", page - 1), turn("Next", page + 1));
  return {
    rows: rows.slice((page - 1) * ROWS_A_PAGE, page * ROWS_A_PAGE),
    pager: pages > 1 && el("div.bar.pager", note(`Page ${number(page)} of ${number(pages)}`), buttons),
  };
}

/** A table in the order and at the page that the address holds under `keys`. `usual` explains the order that it opens in. */
function sortableTable(label, columns, rows, { keys: [sortKey, pageKey], usual, replace = false, ...options }) {
  const order = address[sortKey];
  const ordered = sorted(rows, columns, order);
  const onSort = (next) => go({ [sortKey]: next, [pageKey]: "" }, { replace });
  const part = paged(ordered, address[pageKey], (to) => go({ [pageKey]: String(to) }, { replace }));
  const column = sortedOn(columns, order);
  const undo = el("button.plain", { "data-key": `unsort ${label}`, onclick: () => onSort("") }, "Undo the sort");
  const words = column ? [`Sorted by “${column.label}”, ${order.startsWith("-") ? "descending" : "ascending"}. `, undo] : usual;
  return { ordered, parts: [el("p.note.order", words), table(label, columns, part.rows, { order, onSort, ...options }), part.pager] };
}

/** Back leaves the page that the card is on, and does not retrace its sorts. */
function tableCard(name, columns, rows, usual, notes) {
  const [element, title] = [el("section.card.long"), capitalized(name)];
  const keys = [`${name}_sort`, `${name}_page`];
  element.update = () => {
    const { ordered, parts } = sortableTable(title, columns, rows, { keys, usual, replace: true });
    const downloads = el("div.buttons", downloadButtons(name, ordered, fieldsOf(columns)));
    refill(element, el("div.bar", el("h2", title), downloads), parts, present(notes).map((words) => note(words)));
  };
  return element;
}
