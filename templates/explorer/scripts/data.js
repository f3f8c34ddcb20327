// The embedded views of the warehouse, as rows. Ids and names are the agency's own text, so they key Maps only.
"use strict";

const embedded = (id) => JSON.parse(document.getElementById(id).textContent);
const terms = embedded("terms");
const { tables, outline, draft } = embedded("data");

function rowsOf(view) {
  const { columns, rows } = tables[view];
  return rows.map((values) => {
    const row = {};
    columns.forEach((name, i) => (row[name] = values[i]));
    return row;
  });
}

/** Gives a function from a district's id, or null for the state, to its rows. They are read when first asked for. */
function byDistrict(read) {
  let groups;
  return (id) => (groups ??= d3.group(read(), (row) => row.district_id)).get(id) ?? [];
}

const [state] = rowsOf("state_scores");
const districts = rowsOf("district_scores");
const districtById = new Map(districts.map((district) => [district.district_id, district]));
const schools = rowsOf("brief_schools").filter((school) => districtById.has(school.district_id));
const stateHiring = rowsOf("state_hiring");
const gaps = rowsOf("brief_gaps");

const schoolsOf = byDistrict(() => schools);
const subjectsOf = byDistrict(() => rowsOf("brief_subjects"));
const hiringOf = byDistrict(() => rowsOf("hiring_forecast"));
const adviceOf = byDistrict(() => rowsOf("recommendations"));
const trendOf = byDistrict(() => rowsOf("brief_trends"));
const exitsOf = byDistrict(() => rowsOf("brief_exits"));
const exchangesOf = byDistrict(() => rowsOf("brief_exchanges"));
const sentencesOf = byDistrict(() => rowsOf("sentences"));

for (const district of districts) {
  const next = hiringOf(district.district_id).find((row) => row.horizon === 1);
  for (const name of ["hires", "hires_lo", "hires_hi"]) district[name] = next?.[name] ?? null;
  district.district_name ??= district.district_id;
}
for (const school of schools) {
  const { district_name, region } = districtById.get(school.district_id);
  Object.assign(school, { district_name, region, school_name: school.school_name ?? school.school_id });
}

const isJudged = (row) => row.standing !== null && row.standing !== "too_small";
const isLocated = (district) => district.latitude !== null && district.longitude !== null;
const anyHas = (rows, column) => rows.some((row) => row[column] !== null);
const hasStandings = districts.some(isJudged);
const isAlone = districts.length === 1;
const priorities = districts.filter((district) => district.is_priority);
