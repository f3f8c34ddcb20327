// The views that list all districts or all schools.

/** `options` are a sortable table's, with the `fields` to download beside its columns' and a row as it is `exported`. */
function showResults(element, noun, count, filters, matches, columns, { notes, extra = null, fields = [], exported, ...options }) {
  const { ordered, parts } = sortableTable(`${capitalized(noun)}s`, columns, matches, { keys: ["sort", "page"], ...options });
  const downloads = downloadButtons(`${noun}s`, ordered, [...fieldsOf(columns), ...fields], exported);
  const body = matches.length
    ? [parts, notes.filter(Boolean).map((words) => note(words))]
    : el("p", `No ${noun} matches. Try fewer words, or clear the filters.`);
  const bar = el("div.bar", el("h2", count), el("div.buttons", extra, copyLinkButton(), downloads));
  refill(element, bar, el("div.on-paper", filters.described()), body);
  announce(count);
}

const someOf = (matches, rows, all) => (matches.length === rows.length ? all : `${number(matches.length)} of ${all}`);

function districtsOpening(filters) {
  const proper = districts.filter((district) => district.is_district);
  const worse = proper.filter((district) => district.standing === "worse").length;
  const [hiring] = stateHiring;
  if (state.staff_retention_3y === null) return el("div.opening", heading("The state’s figures are withheld, to protect a small group"));
  const staying = `${percent(state.staff_retention_3y)} of today’s ${plural(state.teachers, "teacher")} are expected to stay three more years`;
  const needed = hiring && ` About ${number(hiring.hires)} must be hired for ${schoolYear(hiring.school_year)}.`;
  if (!hasStandings) return el("div.opening", el("div", heading(staying), needed && el("p", needed)));
  const title = worse
    ? `${number(worse)} of ${plural(proper.length, "district")} ${worse === 1 ? "loses" : "lose"} more teachers than most`
    : "No district loses clearly more teachers than most";
  const onclick = () => filters.narrow({ ...NO_FILTERS, standing: "priority", sort: "" });
  const start = priorities.length > 0 && el("button.primary", { onclick }, `Show the ${number(priorities.length)} to call first`);
  return el("div.opening", el("div", heading(title), el("p", `Statewide, ${staying}.`, needed)), start);
}

function districtsOrder(rows) {
  const called = rows.filter((row) => row.is_priority).length;
  const sentences = [
    called > 0 && "Those to call first are in order of teachers at stake.",
    rows.some((row) => !row.is_priority && !row.is_withheld) && `${called > 0 ? "The rest follow, from" : "They run from"} the lowest share staying.`,
    rows.some(isJudged) && !rows.every(isJudged) && "Those too small to compare come after them.",
    rows.some((row) => row.is_district) && rows.some((row) => !row.is_district) && "Bodies that are not school districts come last.",
  ];
  return present(sentences).join(" ");
}

const districtsNotes = (rows) => [
  present([
    "“Stay three years” is the share of today’s teachers expected to stay, with its likely range.",
    hasStandings && el("span.wide.on-screen", ` The upright line is the typical district, at ${percent(state.median_retention_3y)}.`),
    anyHas(rows, "leavers_at_stake_3y") && " “Teachers at stake” are those lost in three years beyond the typical district’s rate.",
    rows.some((row) => row.is_priority) && " “Call first” marks the worse districts with the most at stake.",
    anyHas(rows, "check_first") && " “Check first” marks those whose latest data may be wrong.",
    rows.some((row) => row.is_withheld) && " “Withheld” marks those whose figures would describe a small group of teachers.",
  ]),
];

function districtsView() {
  const filters = filterBar(districts, districtFilters(), "District name or ID", (row) => [row.district_name, row.district_id]);
  const plot = isAlone || !(hasMap || plotted.length > 0) ? null : plotCard();
  const results = el("section.card.results.long");
  const split = el("div.split", plot?.element, results);
  const options = {
    onPoint: plot?.onPoint,
    remark: (row) => [whyCall(row), cautionOf(row) && el("p.caution", el("b", "Warning: "), cautionOf(row))],
    fields: present(["is_withheld", hasStandings && ["reason", "warning"]]),
    exported: (row) => ({ ...row, reason: row.is_priority ? inWords(said(row, "reason")) : null, warning: cautionOf(row) }),
  };

  function update() {
    const matches = filters.apply();
    const chosen = address.compare.length;
    const onclick = () => go({ view: "compare" });
    const extra = chosen > 1 && el("button.primary", { onclick }, `Compare these ${chosen}`);
    const words = { usual: districtsOrder(matches), notes: districtsNotes(matches) };
    split.classList.toggle("searching", filters.described() !== "");
    showResults(results, "district", someOf(matches, districts, counted(districts)), filters, matches, districtColumns, { ...options, ...words, extra });
    plot?.update(matches);
  }
  return { title: "Districts", parts: [districtsOpening(filters), stateWarning(), filters.element, split], update, lost: filters.lost };
}

function schoolsView() {
  const textsOf = (row) => [row.school_name, row.school_id, row.district_name];
  const filters = filterBar(schools, schoolFilters(), "School or district name", textsOf);
  const columns = schoolColumns(schools);
  const results = el("section.card.results.long");

  function update() {
    const matches = filters.apply();
    const words = { usual: schoolsOrder(matches), notes: schoolsNotes(matches, "district") };
    showResults(results, "school", someOf(matches, schools, plural(schools.length, "school")), filters, matches, columns, words);
  }
  return { title: "Schools", parts: [el("div.opening", heading("Schools")), filters.element, results], update, lost: filters.lost };
}
