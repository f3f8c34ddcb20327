// A district's verdict, findings and advice in words.

const TROUBLES = {
  beginners: "loses too many new teachers",
  mid_career: "loses too many mid-career teachers",
  pay: "pays under the going rate",
  new_staff: "has an unusually new staff",
  part_time: "loses many part-time teachers",
  retirements: "faces a wave of retirements",
  schools: "has trouble in particular schools",
  subjects: "has trouble in particular subjects",
};
const AGAINST_MOST = {
  worse: "is likely to lose more of its teachers than most",
  similar: "is not clearly different from most in keeping teachers",
  better: "is likely to keep more of its teachers than most",
};

function troublesOf(district) {
  const worse = findingsOf(district.district_id).filter((row) => row.verdict === "worse");
  return worse.map((row) => TROUBLES[row.topic]).filter(Boolean);
}

function verdictSentence(district) {
  const { standing, peer_standing: peers, teachers } = district;
  if (!isJudged(district)) {
    const forecast = `About ${percent(district.staff_retention_3y)} of this district’s teachers are expected to stay three more years.`;
    if (standing === null || isAlone) return forecast;
    return teachers < 10
      ? `With ${plural(teachers, "teacher")}, this district is too small to be compared with others.`
      : `${forecast} The state has too few larger districts to compare it with.`;
  }
  const opening = `This district ${AGAINST_MOST[standing]}`;
  if (peers === "worse" || peers === "better") {
    const gap = `${peers === "worse" ? "lose" : "keep"} about ${number(Math.abs(district.excess_leavers_3y))} more`;
    return `${opening}. Over three years it may ${gap} than districts like it.`;
  }
  const troubles = troublesOf(district).slice(0, 2);
  if (troubles.length) return `${opening}${standing === "worse" ? ": it" : ", but it"} ${listing(troubles)}.`;
  if (standing === "similar") return `${opening}, and nothing in its record calls for action.`;
  return `${opening}, though not clearly more than districts like it.`;
}

const statewide = (share, joiner) => (share === null ? "" : `${joiner} ${percent(share)} statewide`);

function leftEachYear(row, who) {
  if (row.exit_rate === null) return "The figures are withheld, to protect a small group.";
  const others = `${percent(row.peer_exit_rate)} in districts like it${statewide(row.state_exit_rate, " and")}`;
  return `Each year ${percent(row.exit_rate)} of ${who} left, against ${others}.`;
}

function shareOfStaff(row, what) {
  return row.staff_share !== null && `${percent(row.staff_share)} of teachers ${what}${statewide(row.state_staff_share, ", against")}.`;
}

function focusSentence(row, names) {
  const staff = row.staff_share !== null && `${percent(row.staff_share)} of the staff`;
  const losses = row.excess_share !== null && `${row.excess_share >= 1 ? "all" : percent(row.excess_share)} of the extra losses`;
  const shares = present([staff, losses]);
  if (!names.length) return null;
  return `Start with ${listing(names)}${shares.length ? `: ${listing(shares)}` : ""}.`;
}

const focusOf = (rows, name) => rows.filter((row) => row.is_focus).map((row) => row[name]);
const leaveOrStay = (row) => `${row.verdict === "worse" ? "leave" : "stay"} more often here.`;

/** By topic, a finding's headline and the figures behind it. */
const FINDINGS = {
  beginners: (row) => [`New teachers ${leaveOrStay(row)}`, leftEachYear(row, "teachers in their first three years")],
  mid_career: (row) => [`Mid-career teachers ${leaveOrStay(row)}`, leftEachYear(row, "mid-career teachers")],
  pay: (row) => [
    `Early-career pay is ${row.pay_gap <= -0.26 ? "at least " : ""}${percent(Math.abs(row.pay_gap))} under the going rate.`,
    row.exit_rate >= 0.01 &&
      row.exit_rate > 1.25 * row.peer_exit_rate &&
      `Each year ${percent(row.exit_rate)} of teachers moved to a district that pays more, ` +
        `against ${percent(row.peer_exit_rate)} in most districts with such staff.`,
  ],
  part_time: (row) => ["Many positions are part-time, and those teachers leave more often.", shareOfStaff(row, "work part-time")],
  new_staff: (row) => ["Its staff is unusually new.", shareOfStaff(row, "are in their first three years")],
  retirements: (row) => ["A wave of retirements is coming.", shareOfStaff(row, "are late in their careers")],
  schools: (row) => ["Some schools lose more than the rest.", focusSentence(row, focusOf(schoolsOf(row.district_id), "school_name"))],
  subjects: (row) => ["Some subjects lose more than the rest.", focusSentence(row, focusOf(subjectsOf(row.district_id), "subject"))],
};

function findingSentences(district) {
  const rows = findingsOf(district.district_id);
  const found = ["worse", "better"].flatMap((verdict) => rows.filter((row) => row.verdict === verdict && row.topic in FINDINGS));
  if (found.length) return found.map((row) => FINDINGS[row.topic](row));
  const overall = rows.find((row) => row.topic === "all");
  const isWorse = [district.standing, district.peer_standing].includes("worse");
  const headline = isWorse ? "No one group of teachers accounts for the losses." : "No group of teachers is a concern.";
  return [[headline, overall && leftEachYear(overall, "its teachers")]];
}

function evidenceSentence(row) {
  if (row.reason === "stable") return null;
  if (row.evidence === "assumption") return "Its effect is only assumed.";
  if (row.grade === "untested") return "We know of no study of its effect.";
  const measured = row.evidence === "measured" ? ", and includes this state’s own results" : "";
  return row.grade && `The evidence is ${terms.grades[row.grade].toLowerCase()}${measured}.`;
}

/** What an action costs, and what that buys. */
function costSentences(row) {
  if (row.teacher_years_gained === null) {
    if (row.cost_per_teacher === 0) return ["No new spending."];
    return [row.cost_per_teacher ? `${exactDollars(row.cost_per_teacher)} a teacher.` : "Not priced.", " No figure for how much it helps."];
  }
  const covered = `${row.is_state_mix ? "about " : ""}${plural(row.teachers, "teacher")} over ${plural(row.years, "year")}`;
  const gain = `${row.evidence === "assumption" ? "Assumed gain" : "Gain"}: ${plural(row.teacher_years_gained, "teacher-year")}`;
  return [dollars(row.cost), ` for ${covered}. ${gain}. It ${row.pays_back ? "should pay" : "does not pay"} for itself in cash.`];
}

function issuesWarning(id, whose) {
  const meanings = new Map(terms.issues);
  const found = issuesOf(id).map((row) => ` ${meanings.get(row.code)}.`);
  const headline = `The ${whose} data have ${found.length === 1 ? "a problem" : "problems"} that could change these figures.`;
  return found.length > 0 && el("p.card.warning", el("b", headline), found);
}
