// Numbers as the briefs write them. They arrive rounded, so both print the same figure.

const MISSING = "–";
const ofNumber = (write) => (value) => (value === null || value === undefined ? MISSING : write(value));
const grouped = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });

const number = ofNumber((value) => (value < 0 ? "−" : "") + grouped.format(Math.abs(value)));
const points = ofNumber((share) => number(Math.round(100 * share)));
const percent = ofNumber((share) => `${points(share)}%`);
const signed = ofNumber((value) => (value > 0 ? "+" : "") + number(value));
const people = ofNumber((expected) => (expected < 1 ? "Under 1" : number(expected)));

const schoolYear = (spring) => `${spring - 1}–${String(spring % 100).padStart(2, "0")}`;
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const span = (row, column, write) => `${write(row[`${column}_lo`])} to ${write(row[`${column}_hi`])}`;
const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const regionName = (region) => (/^\d+$/.test(region) ? `Region ${region}` : region);

/** The briefs call a body that is no school district an employer. */
const nounOf = (district) => (district.is_district === false ? "employer" : "district");

function counted(rows) {
  const nouns = new Set(rows.map(nounOf));
  return nouns.size > 1 ? `${number(rows.length)} districts and other employers` : plural(rows.length, [...nouns][0] ?? "district");
}
