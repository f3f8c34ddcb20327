// The views that list all districts or all schools, with their filters.

const DISTRICT_SIZES = [0, 50, 250, 1000];
const SCHOOL_SIZES = [0, 25, 50, 100];

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("’", "'").toLowerCase();

function sizeChoices(cuts) {
  return cuts.map((least, i) => {
    const limit = cuts[i + 1] ?? Infinity;
    const size = !least ? `Under ${limit}` : limit === Infinity ? `${number(least)} or more` : `${least} to ${limit - 1}`;
    const value = limit === Infinity ? `${least}-up` : `${least}-${limit - 1}`;
    return { value, label: `${size} teachers`, test: (row) => row.teachers >= least && row.teachers < limit };
  });
}

/** Only the choices that some row meets, and only the filters that have a choice to offer. */
function filtersFor(rows, sizes) {
  const regions = [...new Set(rows.map((row) => row.region))].filter(Boolean).sort(collator.compare);
  const equal = (name, value, label) => ({ value, label, test: (row) => row[name] === value });
  const standings = [
    { value: "priority", label: "Call first", test: (row) => row.is_priority },
    { value: "check", label: "Check first", test: (row) => row.check_first },
    ...STANDING_ORDER.map((standing) => equal("standing", standing, terms.standings[standing].name)),
  ];
  const kinds = [
    { value: "district", label: "School districts", test: (row) => row.is_district === true },
    { value: "other", label: "Other bodies", test: (row) => row.is_district === false },
  ];
  return [
    { name: "region", all: "All regions", choices: regions.map((region) => equal("region", region, regionName(region))) },
    { name: "kind", all: "All kinds", choices: kinds },
    { name: "size", all: "All sizes", choices: sizeChoices(sizes) },
    { name: "standing", all: "All standings", choices: standings },
  ]
    .map((filter) => ({ ...filter, choices: filter.choices.filter((choice) => rows.some(choice.test)) }))
    .filter((filter) => filter.choices.length > 1);
}

/** The search box and filters. `apply` sets them from the address, and gives the rows that pass. */
function filterBar(rows, sizes, hint, searched) {
  const filters = filtersFor(rows, sizes);
  const texts = new Map(rows.map((row) => [row, folded(searched(row).join(" "))]));
  // Back undoes a whole search, not each letter of it.
  const oninput = () => go({ q: search.value, page: "" }, { replace: address.q !== "" });
  const search = el("input", { id: "search", type: "search", placeholder: hint, autocomplete: "off", oninput });
  const menus = filters.map(({ name, all, choices }) => {
    const onchange = (event) => go({ [name]: event.target.value, page: "" });
    return el("select", { id: name, onchange }, option("", all), choices.map(({ value, label }) => option(value, label)));
  });
  const clear = el("button", { onclick: () => go({ ...NO_FILTERS, page: "" }) }, "Clear");
  const fields = menus.map((menu) => field(capitalized(menu.id), menu));

  function apply() {
    if (search.value !== address.q) search.value = address.q;
    const chosen = filters.map(({ name, choices }) => choices.find(({ value }) => value === address[name]));
    menus.forEach((menu, i) => (menu.value = chosen[i]?.value ?? ""));
    const tests = present(chosen).map((choice) => choice.test);
    const words = folded(address.q).split(/\s+/);
    return rows.filter((row) => tests.every((test) => test(row)) && words.every((word) => texts.get(row).includes(word)));
  }
  return { element: el("div.filters", { role: "search" }, field("Search", search), fields, clear), apply };
}

function showResults(element, noun, total, matches, columns, { footnote, extra = null, onPoint = null }) {
  const ordered = sorted(matches, columns, address.sort);
  const { rows, pager } = paged(ordered, address.page, (page) => go({ page: String(page) }));
  const count = matches.length === total ? plural(total, noun) : `${number(matches.length)} of ${plural(total, noun)}`;
  const buttons = el("div.buttons", extra, copyLinkButton(), downloadButton(`${noun}s`, () => ordered, fieldsOf(columns)));
  const onSort = (sort) => go({ sort, page: "" });
  const body = rows.length
    ? [table(`${capitalized(noun)}s`, columns, rows, { order: address.sort, onSort, onPoint }), pager, note(footnote)]
    : el("p", `No ${noun} matches. Try fewer words, or clear the filters.`);
  refill(element, el("div.bar", el("h2", count), buttons), body);
  announce(count);
}

/** The map or the chart of size, with the districts that the filters leave out faded. */
function plotCard() {
  const element = el("section.card.plot");
  let shown = new Set();
  const marks = () => d3.select(element).selectAll(".mark");
  const fade = () => marks().classed("faded", (district) => !shown.has(district));
  const charts = { map: hasMap && districtMap(fade), size: sizeChart(fade) };
  const mapTitle = outline && !terms.simulated ? outline.name : "Where they are";
  const unmapped = districts.length - mapped.length;
  const notes = {
    map: `Larger marks have more teachers.${unmapped ? ` The map leaves out ${plural(unmapped, "district")} with no known location.` : ""}`,
    size: "Select a mark to open its district.",
  };

  function update(matches) {
    shown = new Set(matches);
    const name = hasMap && address.chart !== "size" ? "map" : "size";
    const choice = (kind, text) => {
      const onclick = () => go({ chart: kind === "map" ? "" : kind });
      return el("button", { "aria-pressed": String(kind === name), "data-key": kind, onclick }, text);
    };
    const title = el("h2", name === "map" ? mapTitle : "Retention by size");
    const choices = hasMap && el("div.buttons", choice("map", "Map"), choice("size", "By size"));
    refill(element, el("div.bar", title, choices), charts[name], markLegend(), note(notes[name]));
    fade();
  }
  return { element, update, onPoint: (row) => marks().classed("lit", (district) => district === row) };
}

function districtsOpening() {
  const proper = districts.filter((district) => district.is_district);
  const worse = proper.filter((district) => district.standing === "worse").length;
  const [hiring] = stateHiring;
  const staying = `${percent(state.staff_retention_3y)} of today’s ${plural(state.teachers, "teacher")} are expected to stay three more years`;
  const needed = hiring && ` About ${number(hiring.hires)} must be hired for ${schoolYear(hiring.school_year)}.`;
  if (!hasStandings) return el("div.opening", el("div", heading(staying), needed && el("p", needed)));
  const title = worse
    ? `${number(worse)} of ${plural(proper.length, "district")} ${worse === 1 ? "loses" : "lose"} more teachers than most`
    : "No district loses clearly more teachers than most";
  const onclick = () => go({ ...NO_FILTERS, standing: "priority", page: "" });
  const start = priorities.length > 0 && el("button.primary", { onclick }, `Show the ${number(priorities.length)} to call first`);
  return el("div.opening", el("div", heading(title), el("p", `Statewide, ${staying}.`, needed)), start);
}

function districtsView() {
  const filters = filterBar(districts, DISTRICT_SIZES, "District name or ID", (row) => [row.district_name, row.district_id]);
  const plot = isAlone ? null : plotCard();
  const results = el("section.card.results");
  const split = el("div.split", plot?.element, results);
  const footnote = present([
    "“Stay three years” is the share of today’s teachers expected to stay, with its likely range.",
    hasStandings && el("span.wide", ` The upright line is the typical district, at ${percent(state.median_retention_3y)}.`),
    priorities.length > 0 && " “Call first” marks the worse districts with the most teachers at stake.",
    anyHas(districts, "check_first") && " “Check first” marks those whose latest data may be wrong.",
    districts.some((district) => !district.is_district) && " Bodies that are not school districts come last.",
  ]);

  function update() {
    const matches = filters.apply();
    const chosen = address.compare.length;
    const onclick = () => go({ view: "compare" });
    const extra = chosen > 1 && el("button.primary", { onclick }, `Compare these ${chosen}`);
    plot?.update(matches);
    split.classList.toggle("searching", address.q !== "");
    showResults(results, "district", districts.length, matches, districtColumns, { footnote, extra, onPoint: plot?.onPoint });
  }
  return { title: "Districts", parts: [districtsOpening(), stateWarning(), filters.element, split], update };
}

function schoolsView() {
  const searched = (row) => [row.school_name, row.school_id, row.district_name];
  const filters = filterBar(schools, SCHOOL_SIZES, "School or district name", searched);
  const columns = schoolColumns(schools, true);
  const results = el("section.card.results");
  const opening = el("div.opening", el("div", heading("Schools"), el("p", "Those expected to keep the fewest of their teachers come first.")));
  const update = () => showResults(results, "school", schools.length, filters.apply(), columns, { footnote: SCHOOLS_NOTE });
  return { title: "Schools", parts: [opening, filters.element, results], update };
}
