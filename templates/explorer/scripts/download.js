// A table's rows as a file.

/** By the rules of district_scores.csv. */
function csvCell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const isFormula = /^\s*[=+\-@]|^[\t\r]/.test(value);
  return `"${isFormula ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

// Excel reads UTF-8 only after a byte order mark.
const csvFile = (lines) => new Blob(["\ufeff", ...lines.map((line) => `${line.map(csvCell).join(",")}\r\n`)], { type: "text/csv" });

const DOWNLOADS = [
  { label: "Excel", extension: "xlsx", write: workbook },
  { label: "CSV", extension: "csv", write: csvFile },
];

/** `exported` gives a row any fields that the screen words for itself. */
function downloadButtons(name, rows, fields, exported = (row) => row) {
  const marks = { is_simulated: terms.simulated, ...(draft && { draft }) };
  const line = (row) => [...fields.map((field) => row[field]), ...Object.values(marks)];
  return DOWNLOADS.map(({ label, extension, write }) => {
    const onclick = () => {
      const lines = [[...fields, ...Object.keys(marks)], ...rows.map(exported).map(line)];
      const href = URL.createObjectURL(write(lines, capitalized(name)));
      el("a", { href, download: `${name}-${terms.year}.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    };
    return el("button", { onclick, "data-key": `${extension} ${name}` }, `Download ${label}`, el("span.unseen", ` of ${name}`));
  });
}
