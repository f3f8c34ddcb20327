// Retention against size, and retention over the years.

function shareAxis(svg, y, left, right) {
  const ticks = y.ticks(5).filter((tick) => Math.abs(100 * tick - Math.round(100 * tick)) < 1e-6);
  const rows = svg.append("g").selectAll("g").data(ticks).join("g").attr("transform", (tick) => `translate(0,${y(tick)})`);
  rows.append("line").attr("class", "grid").attr("x1", left).attr("x2", right);
  rows.append("text").attr("x", left - 6).attr("dy", "0.32em").attr("text-anchor", "end").text(percent);
}

function shareScale(shares, range) {
  const [low, high] = d3.extent(shares);
  // An axis of under ten points would make a crisis of one.
  const margin = Math.max(0.02, (0.1 - (high - low)) / 2);
  return d3.scaleLinear([Math.max(0, low - margin), Math.min(1, high + margin)], range).nice(5);
}

const plotted = districts.filter((district) => district.plotted_retention_3y !== null);

function sizeChart() {
  const description = "Each district’s three-year retention against its number of teachers. The table lists them.";
  return chartFrame(description, (width) => Math.min(500, width), (svg, width, height, frame) => {
    const size = (district) => Math.max(1, district.teachers);
    const [fewest, most] = d3.extent(plotted, size);
    const x = d3.scaleLog([fewest / 1.3, most * 1.3], [42, width - 12]);
    const y = shareScale(plotted.map((district) => district.plotted_retention_3y), [height - 44, 30]);
    shareAxis(svg, y, ...x.range());
    const steps = most / fewest > 300 ? /^10*$/ : most / fewest > 4 ? /^[125]0*$/ : /^\d+$/;
    for (const tick of x.ticks().filter((value) => steps.test(value))) label(svg, x(tick), height - 26, number(tick));
    label(svg, width / 2, height - 5, "Teachers in the district");
    label(svg, 0, 14, "Expected to stay three years", "start");
    if (state.median_retention_3y !== null) {
      const level = y(state.median_retention_3y);
      svg.append("line").attr("class", "typical").attr("x1", 42).attr("x2", width - 12).attr("y1", level).attr("y2", level);
      label(svg, width - 12, level - 6, "Typical district", "end").attr("class", "halo");
    }
    const marks = drawMarks(frame, svg, plotted, () => (plotted.length > 200 ? 36 : 80));
    frame.refresh = (matches) => marks.show(matches, (district) => [x(size(district)), y(district.plotted_retention_3y)]);
  });
}

/** One line of a trend. `look` has a `color`, and may have a `dash` and the `shape` of its points. */
function series(name, id, column, look) {
  const shares = new Map(trendOf(id).filter((row) => row[column] !== null).map((row) => [row.school_year, row[column]]));
  return { name, shares, ...look };
}

const stateSeries = () => series("State", null, "stayed", { color: "#7d8894", dash: "2 3" });

function stroke(selection, { color, dash = null, shape }) {
  return selection.attr("fill", "none").attr("stroke", color).attr("stroke-width", shape ? 2.5 : 2).attr("stroke-dasharray", dash);
}

const point = (parent, { shape, color }) => parent.append("path").attr("d", d3.symbol(shape ?? d3.symbolCircle, shape ? 55 : 14)).attr("fill", color);

function trendChart(drawn, years, isLabeled) {
  const description = "Share of teachers who stayed each year. The figures follow.";
  return chartFrame(description, () => 240, (svg, width, height) => {
    const x = d3.scalePoint(years, [42, width - 4]).padding(0.35);
    const y = shareScale(drawn.flatMap((line) => [...line.shares.values()]), [height - 28, 20]);
    shareAxis(svg, y, ...x.range());
    const every = Math.ceil(56 / x.step());
    years.forEach((year, i) => (years.length - 1 - i) % every || label(svg, x(year), height - 6, schoolYear(year)));
    for (const line of [...drawn].reverse()) {
      const path = d3.line(x, (year) => y(line.shares.get(year))).defined((year) => line.shares.has(year));
      stroke(svg.append("path").attr("d", path(years)), line);
      for (const [year, share] of line.shares) point(svg, line).attr("transform", `translate(${x(year)},${y(share)})`);
    }
    for (const [year, share] of isLabeled && x.step() > 34 ? drawn[0].shares : []) {
      label(svg, x(year), y(share) - 10, percent(share)).attr("class", "halo");
    }
  });
}

/** Empty unless one of the `own` lines has a figure. `others` are there to be compared with. */
function trendCard(own, others = []) {
  const hasFigures = (line) => line.shares.size > 0;
  if (!own.some(hasFigures)) return null;
  const drawn = [...own, ...others].filter(hasFigures);
  const known = drawn.flatMap((line) => [...line.shares.keys()]);
  const years = d3.range(d3.min(known), d3.max(known) + 1);
  const key = (line) => (parent) => {
    stroke(parent.append("path").attr("d", "M-13,0H13"), line);
    if (line.shape) point(parent, line);
  };
  const columns = [
    { label: "School year", cell: schoolYear },
    ...drawn.map((line) => ({ label: line.name, style: "number", cell: (year) => percent(line.shares.get(year)) })),
  ];
  const figures = () => table("Teachers who stayed", columns, years);
  return card(
    "Teachers who stayed, year by year",
    note("The share of each year’s teachers who came back the next."),
    trendChart(drawn, years, own.length === 1),
    drawn.length > 1 && el("ul.legend", drawn.map((line) => legendItem(line.name, key(line), 26))),
    el("details", el("summary", "Show the figures"), figures()),
    el("div.on-paper", figures()),
  );
}
