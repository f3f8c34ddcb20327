// Rows as a CSV file, by the rules of district_scores.csv.

function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const isFormula = /^\s*[=+\-@]|^[\t\r]/.test(value);
  return `"${isFormula ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

function download(name, rows, columns) {
  const marks = { is_simulated: terms.simulated, ...(draft && { draft }) };
  const lines = [
    [...columns, ...Object.keys(marks)],
    ...rows.map((row) => [...columns.map((c) => row[c]), ...Object.values(marks)]),
  ];
  // Excel reads UTF-8 only after a byte order mark.
  const text = `\ufeff${lines.map((line) => `${line.map(csvCell).join(",")}\r\n`).join("")}`;
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  el("a", { href, download: `${name}-${terms.year}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `rows` is called on each click, so that the file follows the table's order. */
function downloadButton(name, rows, columns) {
  const onclick = () => download(name, rows(), columns);
  return el("button", { onclick, "data-key": `download ${name}` }, "Download CSV", el("span.unseen", ` of ${name}`));
}
