// The search box and the menus that narrow a list. A choice has a `value` for the address, a `label` and a `test`.

const equalTo = (name, value, label) => ({ value, label, test: (row) => row[name] === value });

function regionFilter(rows) {
  const regions = [...new Set(rows.map((row) => row.region))].filter(Boolean).sort(collator.compare);
  return { name: "region", all: "All regions", choices: regions.map((region) => equalTo("region", region, regionName(region))) };
}

function sizeFilter(cuts) {
  const choices = cuts.map((least, i) => {
    const limit = cuts[i + 1] ?? Infinity;
    const size = !least ? `Under ${limit}` : limit === Infinity ? `${number(least)} or more` : `${least} to ${limit - 1}`;
    const value = limit === Infinity ? `${least}-up` : `${least}-${limit - 1}`;
    return { value, label: `${size} teachers`, test: (row) => row.teachers >= least && row.teachers < limit };
  });
  return { name: "size", all: "All sizes", choices };
}

function districtFilters() {
  const kinds = [
    { value: "district", label: "School districts", test: (row) => row.is_district },
    { value: "other", label: "Other bodies", test: (row) => !row.is_district },
  ];
  const standings = [
    { value: "priority", label: "Call first", test: (row) => row.is_priority },
    { value: "check", label: "Check first", test: (row) => row.check_first },
    ...verdictLabels.map(([value, label]) => ({ value, label, test: (row) => verdictOf(row) === value })),
    // Released links name this standing, which spans four verdicts.
    { ...equalTo("standing", "similar", terms.standings.similar.name), isForLinks: true },
  ];
  return [
    regionFilter(districts),
    { name: "kind", all: "All kinds", choices: kinds },
    sizeFilter([0, 50, 250, 1000]),
    { name: "standing", all: "All standings", choices: standings },
  ];
}

function schoolFilters() {
  const standings = [
    { value: "focus", label: "Start here", test: (row) => row.is_focus },
    ...STANDING_ORDER.map((standing) => equalTo("standing", standing, terms.standings[standing].short)),
  ];
  return [regionFilter(schools), sizeFilter([0, 25, 50, 100]), { name: "standing", all: "All standings", choices: standings }];
}

/** `apply` sets the controls from the address, and gives the rows that pass. A menu offers only what some row meets. */
function filterBar(rows, filters, hint, textsOf) {
  const find = searcher(rows, textsOf);
  const chosen = ({ name, choices }) => choices.find(({ value }) => value === address[name]);
  // Back undoes a whole search, not each letter of it.
  const oninput = () => narrow({ q: search.value }, { replace: address.q !== "" });
  const search = el("input", { id: "search", type: "search", placeholder: hint, autocomplete: "off", oninput });
  const menus = filters.map((filter) => {
    const menu = el("select", { id: filter.name, onchange: () => narrow({ [filter.name]: menu.value }) });
    const offered = filter.choices.filter((choice) => !choice.isForLinks && rows.some(choice.test));
    return { filter, menu, offered, wrapper: field(capitalized(filter.name), menu) };
  });
  const clear = el("button", { onclick: () => go({ ...NO_FILTERS, page: "" }) }, "Clear");
  const element = el("div.filters", { role: "search" }, field("Search", search), menus.map(({ wrapper }) => wrapper), clear);

  /** On a phone, the heading and the filters fill the screen, and would hide what a change did. */
  function narrow(changes, options) {
    go({ ...changes, page: "" }, options);
    const first = document.querySelector(".results tbody tr") ?? document.querySelector(".results");
    if (first.getBoundingClientRect().bottom > innerHeight) element.scrollIntoView();
  }

  function apply() {
    if (search.value !== address.q) search.value = address.q;
    for (const { filter, menu, offered, wrapper } of menus) {
      const choices = [...new Set(present([offered, chosen(filter)]))];
      if (menu.length !== choices.length + 1 || choices.length > offered.length) {
        menu.replaceChildren(option("", filter.all), ...choices.map(({ value, label }) => option(value, label)));
      }
      menu.value = chosen(filter)?.value ?? "";
      wrapper.hidden = offered.length < 2 && !chosen(filter);
    }
    const tests = present(filters.map(chosen)).map((choice) => choice.test);
    return find(address.q).filter((row) => tests.every((test) => test(row)));
  }

  const described = () =>
    present([
      address.q.trim() !== "" && `Search: “${address.q.trim()}”.`,
      filters.filter(chosen).map((filter) => `${capitalized(filter.name)}: ${chosen(filter).label}.`),
    ]).join(" ");
  const lost = () =>
    filters
      .filter((filter) => address[filter.name] && !chosen(filter))
      .map(({ name }) => `This link names a ${name} that is not in this list: ${address[name]}.`);
  return { element, narrow, apply, described, lost };
}
