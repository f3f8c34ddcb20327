// What is said of a district at a glance. The table, its filter and the map all take their words from here.

const STANDING_ORDER = ["worse", "similar", "better", "too_small"];
const VERDICT_ORDER = ["worse", "probably_worse", "poor_record", "typical", "probably_better", "better", "too_small"];

const verdictOf = (district) => district.verdict ?? "too_small";
const labelOf = (district) => (district.is_withheld ? "Withheld" : inWords(said(district, "label")));

/** Each verdict that some district has, with its label. The smallest may have two, since only some are withheld. */
const verdictLabels = d3
  .sort(d3.group(districts, verdictOf), ([verdict]) => VERDICT_ORDER.indexOf(verdict))
  .map(([verdict, rows]) => [verdict, [...new Set(rows.map(labelOf))].filter(Boolean).sort().join(" or ")])
  .filter(([, label]) => label);

const chip = (standing) => (standing === null ? MISSING : el(`span.chip.${standing}`, terms.standings[standing].short));
const verdictChip = (district) => (labelOf(district) ? el(`span.chip.${verdictOf(district)}`, labelOf(district)) : MISSING);

function flagChip(district) {
  if (district.is_priority) return el("span.chip.priority", "Call first");
  return district.check_first ? el("span.chip.check", "Check first") : null;
}

const warningsOf = (district) => [...said(district, "events"), " ", ...said(district, "data")];
const hasWarning = (district) => inWords(warningsOf(district)) !== "";

/** For a district on the list to call, its reason and what it is ranked on. */
function whyCall(district) {
  const atStake = district.leavers_at_stake_3y !== null && el("span.stake", `${plural(district.leavers_at_stake_3y, "teacher")} at stake. `);
  return district.is_priority ? el("p", el("b", "Why call: "), atStake, said(district, "reason")) : null;
}

/** What someone about to call should know, or null. Most districts have some small fault in their data, which only their page gives. */
const cautionOf = (district) => ((district.is_priority || district.check_first) && inWords(warningsOf(district))) || null;
