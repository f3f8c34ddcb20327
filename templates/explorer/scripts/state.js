// The state as a whole.

const GROUPINGS = { race: "By race or ethnicity", licence: "By license", school_poverty: "By school poverty" };

function gapsCard(grouping, rows) {
  const title = GROUPINGS[grouping] ?? grouping;
  const columns = [
    { label: "Teachers", cell: (row) => row.group },
    { label: "Stayed each year", cell: (row) => (row.retention === null ? el("small", "Withheld") : estimate(row, "retention")) },
    { label: "Against the others", cell: (row) => (row.retention === null ? MISSING : chip(row.verdict)) },
  ];
  const meaning = "Each group is set against other teachers at the same point in their careers. A gap does not say why they leave.";
  return card(title, table(title, columns, rows), note(meaning));
}

function stateView() {
  const hiring = stateHiring.filter((row) => row.subject === "all");
  const byline = `${plural(districts.length, "district")} · ${plural(state.teachers, "teacher")}`;
  const parts = [
    el("div.opening", el("div", heading("The state as a whole"), el("p", byline)), el("div.buttons", copyLinkButton())),
    issuesWarning(null, "state’s"),
    forecastTiles(state, hiring),
    pair(trendCard([series("State", null, "stayed", { color: terms.accent, shape: d3.symbolCircle })]), hiringCard(hiring)),
    subjectsCard(subjectsOf(null)),
    pair(d3.groups(gaps, (row) => row.grouping).map(([grouping, rows]) => gapsCard(grouping, rows))),
    exitsCard(null),
  ];
  return { title: "Statewide", parts, update() {} };
}
