// Tables that sort. A column has a `label` and a `cell`, and may have a `key` to sort on and `fields` to download.
// An order is a key, after a minus sign if it descends.

const collator = new Intl.Collator("en-US", { numeric: true });
const fieldsOf = (columns) => columns.flatMap((column) => column.fields ?? []);

function sorted(rows, columns, order) {
  const column = columns.find(({ key }) => key && key === order.replace(/^-/, ""));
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
  if (!key || !onSort) return el(`th.${style}`, { scope: "col" }, label);
  const [up, down] = [key, `-${key}`];
  const direction = order === up ? "ascending" : order === down ? "descending" : null;
  const next = direction ? (order === up ? down : up) : style.includes("number") ? down : up;
  const button = el("button", { onclick: () => onSort(next), "data-key": `sort ${key}` }, label);
  return el(`th.${style}`, { scope: "col", "aria-sort": direction }, button);
}

const scrolling = (label, content) => el("div.scroll", { role: "group", "aria-label": label, tabindex: "0" }, content);

function table(label, columns, rows, { order = "", onSort = null, onPoint = null } = {}) {
  const line = (row) =>
    el(
      "tr",
      { onpointerenter: onPoint && (() => onPoint(row)), onpointerleave: onPoint && (() => onPoint(null)) },
      columns.map(({ cell, style = "" }, i) => (i ? el(`td.${style}`, cell(row)) : el("th", { scope: "row" }, cell(row)))),
    );
  const head = el("thead", el("tr", columns.map((column) => columnHeading(column, order, onSort))));
  return scrolling(label, el("table", { "aria-label": label }, head, el("tbody", rows.map(line))));
}

const ROWS_A_PAGE = 20;

/** One page of rows, and the buttons that turn it. Any `wanted` page will do: it is held to those there are. */
function paged(rows, wanted, onTurn) {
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

/** A card whose table keeps its own order and page. */
function tableCard(title, name, columns, rows, ...notes) {
  const body = el("div");
  let ordered = rows;
  const show = (order, page) => {
    ordered = sorted(rows, columns, order);
    const part = paged(ordered, page, (to) => show(order, to));
    refill(body, table(title, columns, part.rows, { order, onSort: (next) => show(next, 1) }), part.pager);
  };
  show("", 1);
  const bar = el("div.bar", el("h2", title), downloadButton(name, () => ordered, fieldsOf(columns)));
  return el("section.card", bar, body, present(notes).length > 0 && note(present(notes).join(" ")));
}
