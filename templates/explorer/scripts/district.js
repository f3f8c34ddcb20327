// One district's page.

const likeIt = (district) => `${capitalized(nounOf(district))}s like it`;

function verdictCard(district) {
  const noun = nounOf(district);
  const shares = [
    [`This ${noun}`, district.staff_retention_3y],
    isJudged(district) && [likeIt(district), district.peer_retention_3y],
    isJudged(district) && ["The typical district", state.median_retention_3y],
    !hasStandings && !isAlone && ["The state", state.staff_retention_3y],
  ];
  const chips = el("p.chips", verdictChip(district), flagChip(district), !district.is_district && el("span.chip", "Not a school district"));
  const words = el("div", (hasStandings || district.is_withheld) && chips, el("p.lede", said(district, "verdict")), whyCall(district));
  const figures = !district.is_withheld && el("div", el("b", "Today’s teachers expected to stay three years"), bars(shares.filter(Boolean)));
  return el("div.card.pair.verdict", words, figures);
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
    list.children.length ? list : el("p", `None of the agency’s programs fits this ${nounOf(district)}’s situation.`),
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
  const owners = id === null ? [["State", null]] : [[`This ${nounOf(districtById.get(id))}`, id], ...(isAlone ? [] : [["State", null]])];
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

function subjectsCard(rows, noun = "district") {
  const within = anyHas(rows, "district_standing") && `“Within its ${noun}” allows for subjects that lose more everywhere.`;
  const notes = [focusNote(rows, "subject", noun), present([within, unlistedNote("subject")]).join(" ")];
  return rows.length > 0 && tableCard("subjects", subjectColumns(rows, noun), rows, "The largest subjects come first.", notes);
}

function districtCards(district) {
  const [id, noun] = [district.district_id, nounOf(district)];
  const trend = trendCard(
    [series(`This ${noun}`, id, "stayed", { color: terms.accent, shape: d3.symbolCircle })],
    isAlone ? [] : [series(likeIt(district), id, "peer_stayed", { color: "#b26a00", dash: "7 4" }), stateSeries()],
  );
  const own = schoolsOf(id);
  const findings = present([findingsCard(district), hiringCard(hiringOf(id))]);
  return [
    forecastTiles(district, hiringOf(id)),
    pair(findings.length > 0 && el("div.column", findings), adviceCard(district)),
    pair(trend, exchangesCard(exchangesOf(id))),
    own.length > 0 && tableCard("schools", schoolColumns(own, district), own, schoolsOrder(own), schoolsNotes(own, noun)),
    subjectsCard(subjectsOf(id), noun),
    exitsCard(id),
  ];
}

/** What a withheld employer can go by. In a state of one employer, the state's figures would be its own. */
const stateInstead = () => !isAlone && [el("h2", "Across the state"), forecastTiles(state, stateHiring)];

function districtView(district) {
  const id = district.district_id;
  const byline = [`${capitalized(nounOf(district))} ${id}`, ...placeAndKind(district), plural(district.teachers, "teacher")];
  const buttons = el("div.buttons");
  const back = el("p.back");

  function update() {
    const isFull = !isCompared(id) && address.compare.length >= MOST_COMPARED;
    const text = isCompared(id) ? "Remove from comparison" : isFull ? "The comparison is full" : "Add to comparison";
    const toggle = el("button", { "data-key": "compare", "aria-disabled": isFull, onclick: () => isFull || toggleCompared(id) }, text);
    refill(buttons, !isAlone && toggle, copyLinkButton());
    refill(back, link(toDistrict(""), `← Back to ${{ schools: "schools", compare: "the comparison" }[address.view] ?? "districts"}`));
  }
  const parts = [
    back,
    el("div.opening", el("div", heading(district.district_name), el("p", byline.filter(Boolean).join(" · "))), buttons),
    warning(said(district, "data"), said(district, "events")),
    verdictCard(district),
    district.is_withheld ? stateInstead() : districtCards(district),
  ];
  return { title: district.district_name, parts, update };
}
