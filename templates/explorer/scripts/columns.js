// The columns of the tables of districts, schools and subjects. One that no row can fill is left out.

const STANDING_ORDER = ["worse", "similar", "better", "too_small"];
const ranged = (name) => [name, `${name}_lo`, `${name}_hi`];

const teachersColumn = {
  key: "teachers",
  label: "Teachers",
  style: "number.wide",
  cell: (row) => number(row.teachers),
  fields: ["teachers"],
};

const hiresColumn = {
  key: "hires",
  label: "To hire next year",
  style: "number",
  cell: (row) => estimate(row, "hires", false),
  fields: ranged("hires"),
};

function retentionColumn(typical = null) {
  return {
    key: "staff_retention_3y",
    label: "Stay three years",
    value: (row) => row.plotted_retention_3y ?? row.staff_retention_3y,
    cell: (row) => tracked(row, "staff_retention_3y", typical),
    fields: ranged("staff_retention_3y"),
  };
}

function standingColumn(key, label, more = {}) {
  const flag = key === "standing" ? "is_priority" : "is_focus";
  const value = (row) => (row[flag] ? -1 : row[key] === null ? null : STANDING_ORDER.indexOf(row[key]));
  return { key, label, value, cell: (row) => chip(row[key]), fields: [key], ...more };
}

function withinDistrictColumn(label) {
  const cell = (row) => (row.is_focus ? el("span.chip.priority", "Start here") : chip(row.district_standing));
  return standingColumn("district_standing", label, { cell, fields: ["district_standing", "is_focus"] });
}

function compareBox({ district_id: id, district_name: name }) {
  return el("input", {
    type: "checkbox",
    "aria-label": `Compare ${name}`,
    "data-key": `compare ${id}`,
    checked: isCompared(id),
    disabled: !isCompared(id) && address.compare.length >= MOST_COMPARED,
    onchange: () => toggleCompared(id),
  });
}

const regionName = (region) => (/^\d+$/.test(region) ? `Region ${region}` : region);

const districtColumns = present([
  {
    key: "district_name",
    label: "District",
    cell: (row) => [districtLink(row), row.region !== null && el("small", regionName(row.region)), !row.is_district && el("small", row.kind)],
    fields: present(["district_id", "district_name", anyHas(districts, "region") && "region", anyHas(districts, "kind") && "kind"]),
  },
  hasStandings && standingColumn("standing", "Standing", { cell: standingChip, fields: present(["standing", "is_priority", anyHas(districts, "check_first") && "check_first"]) }),
  retentionColumn(state.median_retention_3y),
  teachersColumn,
  anyHas(districts, "hires")
    ? { ...hiresColumn, style: "number.wide", cell: (row) => people(row.hires) }
    : {
        key: "leavers_1y",
        label: "Leave within a year",
        style: "number.wide",
        cell: (row) => people(row.leavers_1y),
        fields: ranged("leavers_1y"),
      },
  !isAlone && { label: "Compare", style: "choice", cell: compareBox },
]);

function schoolColumns(rows, isStatewide) {
  return present([
    {
      key: "school_name",
      label: "School",
      cell: (row) => [row.school_name, isStatewide && el("small", districtLink(row))],
      fields: ["district_id", "district_name", "school_id", "school_name"],
    },
    standingColumn("standing", "Against the state", { style: isStatewide ? "" : "wide" }),
    { ...withinDistrictColumn("Within its district"), style: isStatewide ? "wide" : "" },
    retentionColumn(),
    teachersColumn,
    anyHas(rows, "poverty") && {
      key: "poverty",
      label: "Low-income students",
      style: "number.wide",
      cell: (row) => percent(row.poverty),
      fields: ["poverty"],
    },
  ]);
}

function subjectColumns(rows) {
  return present([
    { key: "subject", label: "Subject", cell: (row) => row.subject, fields: ["subject"] },
    rows.some(isJudged) && standingColumn("standing", "Against other districts", { style: "wide" }),
    anyHas(rows, "district_standing") && withinDistrictColumn("Within its district"),
    retentionColumn(),
    teachersColumn,
    anyHas(rows, "hires") && hiresColumn,
  ]);
}

const SCHOOLS_NOTE =
  "A move to another school counts as leaving, so a school’s figure is often below its district’s. " +
  `Schools of fewer than ${plural(terms.min_group, "teacher")} are not listed.`;
