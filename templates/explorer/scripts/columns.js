// The columns of the tables of districts, schools and subjects. One that no row can fill is left out.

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

function standingColumn(key, label, style = "") {
  const value = (row) => (row[key] === null ? null : STANDING_ORDER.indexOf(row[key]));
  return { key, label, style, value, cell: (row) => chip(row[key]), fields: [key] };
}

function withinColumn(label, style) {
  const column = standingColumn("district_standing", label, style);
  return {
    ...column,
    value: (row) => (row.is_focus ? -1 : column.value(row)),
    cell: (row) => (row.is_focus ? el("span.chip.priority", "Start here") : column.cell(row)),
    fields: ["district_standing", "is_focus"],
  };
}

const verdictColumn = {
  key: "standing",
  label: "Standing",
  value: (row) => (row.is_priority ? -1 : VERDICT_ORDER.indexOf(verdictOf(row))),
  cell: (row) => el("span.chips", flagChip(row), verdictChip(row)),
  fields: present(["standing", "is_priority", anyHas(districts, "check_first") && "check_first", "verdict"]),
};

const atStakeColumn = {
  key: "leavers_at_stake_3y",
  label: "Teachers at stake",
  style: "number.wide",
  cell: (row) => (row.is_withheld ? withheld() : number(row.leavers_at_stake_3y)),
  fields: ["leavers_at_stake_3y"],
};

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

const placeAndKind = (district) => [district.region && regionName(district.region), !district.is_district && district.kind];

const districtColumns = present([
  {
    key: "district_name",
    label: "District",
    cell: (row) => [districtLink(row), el("small", [row.district_id, ...placeAndKind(row)].filter(Boolean).join(" · "))],
    fields: present(["district_id", "district_name", anyHas(districts, "region") && "region", anyHas(districts, "kind") && "kind"]),
  },
  hasStandings && verdictColumn,
  retentionColumn(state.median_retention_3y),
  anyHas(districts, "leavers_at_stake_3y") && atStakeColumn,
  teachersColumn,
  anyHas(districts, "hires")
    ? { ...hiresColumn, style: "number.wide.stacked" }
    : {
        key: "leavers_1y",
        label: "Leave within a year",
        style: "number.wide.stacked",
        cell: (row) => estimate(row, "leavers_1y", false),
        fields: ranged("leavers_1y"),
      },
  !isAlone && { label: "Compare", style: "choice", cell: compareBox },
]);

/** Of one district's schools or, with none, the state's. */
function schoolColumns(rows, district = null) {
  return present([
    {
      key: "school_name",
      label: "School",
      cell: (row) => [row.school_name, !district && el("small", districtLink(row))],
      fields: ["district_id", "district_name", "school_id", "school_name"],
    },
    standingColumn("standing", "Against the state", district ? "wide" : ""),
    withinColumn(`Against like staff in its ${nounOf(district ?? {})}`, district ? "" : "wide"),
    retentionColumn(),
    teachersColumn,
    { key: "leavers_3y", label: "Teachers lost", style: "number.wide", cell: (row) => people(row.leavers_3y), fields: ["leavers_3y"] },
    anyHas(rows, "excess_leavers_3y") && {
      key: "excess_leavers_3y",
      label: "Extra teachers lost",
      style: "number",
      cell: (row) => signed(row.excess_leavers_3y),
      fields: ["excess_leavers_3y"],
    },
    anyHas(rows, "poverty") && {
      key: "poverty",
      label: "Low-income students",
      style: "number.wide",
      cell: (row) => percent(row.poverty),
      fields: ["poverty"],
    },
  ]);
}

function subjectColumns(rows, noun) {
  return present([
    { key: "subject", label: "Subject", cell: (row) => row.subject, fields: ["subject"] },
    rows.some(isJudged) && standingColumn("standing", "Against that subject elsewhere", "wide"),
    anyHas(rows, "district_standing") && withinColumn(`Within its ${noun}`),
    retentionColumn(),
    teachersColumn,
    anyHas(rows, "hires") && hiresColumn,
  ]);
}

const hasFocus = (rows) => rows.some((row) => row.is_focus);

const focusNote = (rows, part, noun) =>
  hasFocus(rows) &&
  `“Start here” marks the few ${part}s that the ${noun}’s advice begins with. Each loses clearly more teachers from the ${noun} ` +
    "altogether than its staff would suggest, and not in one bad year alone.";

const unlistedNote = (part) =>
  `A ${part} of fewer than ${plural(terms.min_group, "teacher")} is not listed, nor is a larger one whose figures would reveal so small a group.`;

function schoolsOrder(rows) {
  const isBehind = (row) => !row.is_focus && [row.standing, row.district_standing].includes("worse");
  const groups = present([hasFocus(rows) && "marked “Start here”", rows.some(isBehind) && "that clearly lose more than the state or than like staff"]);
  if (groups.length === 0) return "The schools are in order of extra teachers lost.";
  return `First come the schools ${groups.join(", then those ")}, and then the rest. Each group is in order of extra teachers lost.`;
}

const schoolsNotes = (rows, noun) => [
  focusNote(rows, "school", noun),
  `“Against like staff” and “Extra teachers lost” compare a school with what the same teachers would do in the ${noun}’s other schools. ` +
    `New teachers leave more often everywhere, so a school with many can keep fewer than the next and still be “${terms.standings.better.short}”. ` +
    "A small school needs a wider gap than a large one before it is called either way.",
  "Teachers lost are those expected to leave in three years. A move to another school counts as leaving, so a school’s figure is often " +
    `below its ${noun}’s. ${unlistedNote("school")}`,
];
