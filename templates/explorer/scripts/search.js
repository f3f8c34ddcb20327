// Finds names as people write them, which is seldom as a roster does: "Mt. Vernon District 80" for "Mount Vernon SD 80".

/** What a short form may stand for. Either of the two finds the other. */
const LONG_FORMS = new Map(
  Object.entries({
    st: "saint, street", ste: "sainte", mt: "mount", mtn: "mountain", ft: "fort", pt: "point, port", hts: "heights", hgts: "heights",
    spgs: "springs", vly: "valley", n: "north", s: "south", e: "east", w: "west",
    co: "county", cnty: "county", twp: "township", boro: "borough", intl: "international",
    sch: "school", schl: "school", schs: "schools", dist: "district", corp: "corporation", ctr: "center", cntr: "center", acad: "academy",
    el: "elementary", elem: "elementary", es: "elementary school", ms: "middle school", hs: "high school", jhs: "junior high school",
    jr: "junior", sr: "senior", comm: "community", cmty: "community", cons: "consolidated", ind: "independent", reg: "regional",
    sp: "special", spec: "special", ed: "education", educ: "education", voc: "vocational", tech: "technical, technology",
    coop: "cooperative", assoc: "association", roe: "regional office of education",
    sd: "school district", psd: "public school district", hsd: "high school district", chsd: "community high school district",
    ud: "unit district", cud: "community unit district", ccsd: "community consolidated school district",
    usd: "unified school district, unit school district", uhsd: "union high school district", ufsd: "union free school district",
    cusd: "community unit school district, central unified school district", rsd: "regional school district",
    csd: "central school district, community school district, consolidated school district, city school district",
    isd: "independent school district, intermediate school district", cisd: "consolidated independent school district",
    esd: "elementary school district, educational service district", rsu: "regional school unit",
  }).map(([short, long]) => [short, long.split(", ").map((form) => form.split(" "))]),
);

/** Words that one writer of a name puts in and the next leaves out. */
const FILLERS = new Set(["the", "of", "and", "no", "number", "public", "school", "schools", "district", "dist", "sd"]);

const unpadded = (digits) => digits.replace(/^0+(?=\d)/, "");
const isKindOfDistrict = (word) => LONG_FORMS.get(word)?.[0].at(-1) === "district";

function wordsOf(text) {
  const plain = text.normalize("NFKD").replace(/[\p{M}'‘’ʻʼ`]/gu, "").toLowerCase();
  return plain.replace(/\b(?:[a-z]\.){2,}/g, (initials) => `${initials.replaceAll(".", "")} `).match(/\p{L}+|\d+/gu) ?? [];
}

function entryOf(texts) {
  const names = texts.map(wordsOf);
  const words = names.flat();
  // Run together, "O Fallon" is found by "O'Fallon", and "La Salle" by "LaSalle".
  const runs = names.flatMap((name) => name.map((_, i) => name.slice(i).join("")));
  const meant = words.flatMap((word) => LONG_FORMS.get(word)?.flat() ?? []);
  return {
    starts: ` ${[...runs, ...meant].join(" ")}`,
    spelled: ` ${[...words, ...meant].join(" ")} `,
    numbers: words.filter((word) => /^\d/.test(word)).map(unpadded),
  };
}

function hasWord({ starts, spelled }, word) {
  if (starts.includes(` ${word}`) || (word.length > 2 && spelled.includes(word))) return true;
  return LONG_FORMS.get(word)?.some((form) => form.every((long) => spelled.includes(` ${long} `)));
}

/** Gives a function from a query to the rows that it finds. `textsOf` gives a row's names and ids. */
function searcher(rows, textsOf) {
  let entries;
  return (query) => {
    const typed = wordsOf(query);
    if (typed.length === 0) return rows;
    entries ??= rows.map((row) => entryOf(textsOf(row)));
    const without = (words, isSpare) => (words.every(isSpare) ? words : words.filter((word) => !isSpare(word)));
    const having = (words, has) => rows.filter((_, i) => words.every((word) => has(entries[i], word)));
    const wanted = without(typed, (word) => FILLERS.has(word));
    // 150 is not 1500. A leading zero begins an id, so 0008 is not District 8.
    const exact = having(wanted, (entry, word) => (/^[1-9]/.test(word) ? entry.numbers.includes(word) : hasWord(entry, word)));
    if (exact.length > 0) return exact;
    // The last word may be half typed, and few know whether a district is a CUSD or a CCSD.
    const isHalfTyped = (word) => word === typed.at(-1) && [...FILLERS].some((filler) => filler.startsWith(word));
    return having(without(wanted, (word) => isKindOfDistrict(word) || isHalfTyped(word)).map(unpadded), hasWord);
  };
}

const bareId = (id) => id.trim().toLowerCase().replace(/\d+/g, unpadded);

/** A spreadsheet drops an id's zeros, so 858 names 0858, unless it could name two. */
function districtNamed(id) {
  if (districtById.has(id)) return districtById.get(id);
  const alike = districts.filter((district) => bareId(district.district_id) === bareId(id));
  return alike.length === 1 ? alike[0] : undefined;
}
