// A few districts side by side.

// No red or green, which mean worse and better.
const LINE_COLORS = ["#17456b", "#b26a00", "#7a4fa3", "#1590b8", "#c04f93", "#1b232e"];
const LINE_SHAPES = [d3.symbolCircle, d3.symbolSquare, d3.symbolTriangle, d3.symbolDiamond, d3.symbolCross, d3.symbolStar];

/** Each has a label, a cell and the fields to download, as a table's column has. */
function measuresFor(chosen) {
  const forecast = (label, key, isShare) =>
    (anyHas(chosen, key) || chosen.every((row) => row.is_withheld)) && { label, cell: (row) => estimate(row, key, isShare), fields: ranged(key) };
  const words = (label, key) => ({ label, cell: (row) => row[key] ?? missing(row), fields: [key] });
  const peers = chosen.every((row) => row.is_district) ? "Districts" : "Others";
  return present([
    hasStandings && verdictColumn,
    chosen.some(hasWarning) && { label: "Warning on its data", cell: (row) => (hasWarning(row) ? "Yes: see above" : row.is_withheld ? withheld() : "None") },
    forecast("Stay three years", "staff_retention_3y", true),
    anyHas(chosen, "peer_retention_3y") && {
      label: `${peers} like it would keep`,
      cell: (row) => (row.peer_retention_3y === null ? missing(row) : percent(row.peer_retention_3y)),
      fields: ["peer_retention_3y"],
    },
    anyHas(chosen, "leavers_at_stake_3y") && atStakeColumn,
    forecast("Stay one year", "staff_retention_1y", true),
    forecast("New teachers who stay three years", "retention_3y", true),
    teachersColumn,
    forecast("Leave within a year", "leavers_1y", false),
    forecast("To hire next year", "hires", false),
    anyHas(chosen, "region") && { label: "Region", cell: (row) => (row.region ? regionName(row.region) : MISSING), fields: ["region"] },
    hasStandings && words("Concerns", "concerns"),
    words("First thing to do", "first_action"),
  ]);
}

function warningsCard(chosen) {
  const item = (row) => el("li", el("h2", row.district_name), said(row, "events"), el("p", inWords(said(row, "data"))));
  return warning(chosen.filter(hasWarning).map(item));
}

function comparisonCard(chosen) {
  const rows = chosen.map((district) => ({
    ...district,
    concerns: isJudged(district) ? capitalized(inWords(said(district, "troubles"))) || "None found" : null,
    first_action: adviceOf(district.district_id)[0]?.title ?? null,
  }));
  const measures = measuresFor(rows);
  const remove = ({ district_id: id, district_name: name }) =>
    el("button", { "data-key": `remove ${id}`, "aria-label": `Remove ${name}`, onclick: () => toggleCompared(id) }, "Remove");
  const columns = [
    { label: "Measure", cell: (measure) => measure.label },
    ...rows.map((row) => ({ label: [districtLink(row), remove(row)], cell: (measure) => measure.cell(row) })),
  ];
  const fields = ["district_id", "district_name", ...fieldsOf(measures), "is_withheld", "warning"];
  const exported = rows.map((row) => ({ ...row, warning: inWords(warningsOf(row)) || null }));
  const buttons = el("div.buttons", copyLinkButton(), downloadButtons("comparison", exported, fields));
  return el(
    "section.card.compared",
    el("div.bar", el("h2", "Side by side"), buttons),
    table("Comparison", columns, measures),
    note("Where two likely ranges overlap by much, the districts may not truly differ."),
  );
}

function comparisonView() {
  const choices = [...districts].sort((a, b) => collator.compare(a.district_name, b.district_name));
  const options = choices.map((row) => option(row.district_id, `${row.district_name} (${row.district_id})`));
  const menu = el("select", { id: "another" }, option("", "Choose a district"), options);
  const isFull = () => address.compare.length >= MOST_COMPARED;
  const add = el("button.primary", "Add");
  add.onclick = () => {
    if (menu.value && !isCompared(menu.value) && !isFull()) toggleCompared(menu.value);
    menu.value = "";
  };
  const body = el("div.stack");

  function update() {
    const chosen = address.compare.map((id) => districtById.get(id));
    const look = (i) => ({ color: LINE_COLORS[i], shape: LINE_SHAPES[i] });
    const trends = chosen.map((row, i) => series(row.district_name, row.district_id, "stayed", look(i)));
    add.setAttribute("aria-disabled", isFull());
    refill(body, warningsCard(chosen), chosen.length > 0 && comparisonCard(chosen), trendCard(trends, [stateSeries()]));
    announce(`Comparing ${counted(chosen)}`);
  }
  const hint = `Add up to ${MOST_COMPARED} here, or check their boxes in the list of districts.`;
  const opening = el("div.opening", el("div", heading("Compare districts"), el("p.on-screen", hint)));
  return { title: "Compare districts", parts: [opening, el("div.filters", field("Add a district", menu), add), body], update };
}
