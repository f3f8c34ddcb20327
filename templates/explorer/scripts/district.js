// One district's page.

function verdictCard(district) {
  const shares = [
    ["This district", district.staff_retention_3y],
    isJudged(district) && ["Districts like it", district.peer_retention_3y],
    isJudged(district) && ["The typical district", state.median_retention_3y],
    !hasStandings && !isAlone && ["The state", state.staff_retention_3y],
  ];
  const marks = [(district.is_priority || district.check_first) && standingChip(district), !district.is_district && el("span.chip", "Not a school district")];
  const standing = hasStandings && el("p.buttons", verdictChip(district), marks);
  return el(
    "div.card.pair.verdict",
    el("div", standing, el("p.lede", said(district, "verdict"))),
    el("div", el("b", "Today’s teachers expected to stay three years"), bars(shares.filter(Boolean))),
  );
}

/** `hiring` has a row for each year ahead, or none. */
function forecastTiles(scores, hiring) {
  const [next] = hiring;
  return el(
    "div.tiles",
    tile(scores, "staff_retention_3y", true, "of teachers stay three years"),
    next
      ? tile(next, "hires", false, `to hire for ${schoolYear(next.school_year)}`)
      : tile(scores, "leavers_3y", false, "likely to leave in three years"),
    tile(scores, "leavers_1y", false, "likely to leave within a year"),
    tile(scores, "retention_3y", true, "of new teachers stay three years"),
  );
}

const findingsCard = (district) => isJudged(district) && card("What stands out", el("ul.points", said(district, "findings")));

function adviceCard(district) {
  const list = el("ol.points", said(district, "advice"));
  return card(
    "What to do first",
    list.children.length ? list : el("p", "None of the agency’s programs fits this district’s situation."),
    list.textContent.includes("teacher-year") && note("A teacher-year is one more year from a teacher who would have left."),
  );
}

function hiringCard(rows) {
  const columns = present([
    { label: "School year", cell: (row) => schoolYear(row.school_year) },
    { ...hiresColumn, label: "Teachers to hire" },
    rows[0]?.new_teachers !== undefined && {
      label: "Of them, not from another district",
      style: "number",
      cell: (row) => estimate(row, "new_teachers", false),
    },
  ]);
  const meaning = note("Hires replace those who leave, and allow for a staff that grows or shrinks.");
  return rows.length > 0 && card("Hiring ahead", table("Hiring ahead", columns, rows), meaning);
}

/** When teachers left and where they went, for a district or, with a null id, the state. */
function exitsCard(id) {
  const rateOf = (whose, stage, column) => exitsOf(whose).find((row) => row.stage === stage)?.[column] ?? null;
  const owners = id === null ? [["State", null]] : [["This district", id], ...(isAlone ? [] : [["State", null]])];
  const part = (label, lines) => {
    const cell = (whose) => ([, stage, column]) => {
      const share = rateOf(whose, stage, column);
      return share === null ? el("small", "Not shown") : percent(share);
    };
    const columns = [{ label, cell: ([name]) => name }, ...owners.map(([name, whose]) => ({ label: name, style: "number", cell: cell(whose) }))];
    return lines.some(([, stage, column]) => rateOf(id, stage, column) !== null) && table(label, columns, lines);
  };
  const stages = exitsOf(null).map((row) => row.stage).filter((stage) => stage !== "unknown");
  const stageName = (stage) => (stage === "all" ? "All teachers" : `Career ${terms.stages[stage]}`);
  const parts = present([
    part("Left each year", stages.map((stage) => [stageName(stage), stage, "exit_rate"])),
    part("Where leavers went", [
      ["Another district", "all", "moved_share"],
      ["Another role", "all", "switched_share"],
      ["Retired or left the state’s schools", "all", "left_share"],
    ]),
  ]);
  const isPartial = exitsOf(null).some((row) => row.is_partial);
  const meaning = note("A figure is not shown if it would describe a small group.", isPartial && " State figures leave out some small groups.");
  return parts.length > 0 && card("When teachers leave, and where they go", el("div.pair", parts), meaning);
}

function exchangesCard(rows) {
  const partner = (row) => (districtById.has(row.partner_id) ? districtLink(districtById.get(row.partner_id)) : row.partner_name ?? row.partner_id);
  const moves = (label, key) => ({
    label,
    style: "number",
    cell: (row) => (row[key] === null ? el("small", `Under ${terms.min_group}`) : number(row[key])),
  });
  const columns = [{ label: "District", cell: partner }, moves("Lost to it", "lost"), moves("Gained from it", "gained")];
  return rows.length > 0 && card("Moves between districts", table("Moves between districts", columns, rows), note("Teachers, over recent years."));
}

function subjectsCard(rows) {
  const within = anyHas(rows, "district_standing") && "“Within its district” allows for subjects that lose more everywhere.";
  const unlisted = "Subjects with too few teachers to show are not listed.";
  return rows.length > 0 && tableCard("Subjects", "subjects", subjectColumns(rows), rows, within, unlisted);
}

function districtView(district) {
  const id = district.district_id;
  const byline = present([`District ${id}`, district.region && regionName(district.region), plural(district.teachers, "teacher")]);
  const buttons = el("div.buttons");
  const back = el("p");
  const trend = trendCard(
    [series("This district", id, "stayed", { color: terms.accent, shape: d3.symbolCircle })],
    isAlone ? [] : [series("Districts like it", id, "peer_stayed", { color: "#b26a00", dash: "7 4" }), stateSeries()],
  );
  const own = d3.sort(schoolsOf(id), (school) => !school.is_focus);
  const findings = present([findingsCard(district), hiringCard(hiringOf(id))]);

  function update() {
    const isFull = !isCompared(id) && address.compare.length >= MOST_COMPARED;
    const text = isCompared(id) ? "Remove from comparison" : isFull ? "The comparison is full" : "Add to comparison";
    const toggle = el("button", { "data-key": "compare", "aria-disabled": isFull, onclick: () => isFull || toggleCompared(id) }, text);
    refill(buttons, !isAlone && toggle, copyLinkButton());
    refill(back, link({ district: "" }, `← Back to ${{ schools: "schools", compare: "the comparison" }[address.view] ?? "districts"}`));
  }
  const parts = [
    back,
    el("div.opening", el("div", heading(district.district_name), el("p", byline.join(" · "))), buttons),
    warning(said(district, "data"), said(district, "events")),
    verdictCard(district),
    forecastTiles(district, hiringOf(id)),
    pair(findings.length > 0 && el("div.column", findings), adviceCard(district)),
    pair(trend, exchangesCard(exchangesOf(id))),
    own.length > 0 && tableCard("Schools", "schools", schoolColumns(own, false), own, SCHOOLS_NOTE),
    subjectsCard(subjectsOf(id)),
    exitsCard(id),
  ];
  return { title: district.district_name, parts, update };
}
