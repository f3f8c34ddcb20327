// A district as a mark on a chart. Its verdict is told by shape as well as color.

const DOWN = { draw: (path, area) => d3.symbolTriangle.draw(flipped(path), area) };
const flipped = (path) => ({
  moveTo: (x, y) => path.moveTo(x, -y),
  lineTo: (x, y) => path.lineTo(x, -y),
  closePath: () => path.closePath(),
});
const LOOKS = {
  worse: { shape: DOWN, fill: "#c8402f", stroke: "#fff", layer: 2 },
  probably_worse: { shape: DOWN, fill: "#fbe9cf", stroke: "#c47d14", layer: 1 },
  poor_record: { shape: d3.symbolSquare, fill: "#e3a344", stroke: "#fff", layer: 1 },
  typical: { shape: d3.symbolCircle, fill: "#a9b3bf", stroke: "#fff", layer: 0 },
  probably_better: { shape: d3.symbolTriangle, fill: "#e3f3ea", stroke: "#3f9a70", layer: 1 },
  better: { shape: d3.symbolTriangle, fill: "#1f8054", stroke: "#fff", layer: 2 },
  too_small: { shape: d3.symbolCircle, fill: "#fff", stroke: "#7d8894", layer: 0 },
};
const PRIORITY = { shape: DOWN, fill: "#7d150c", stroke: "#1b232e", layer: 3 };

const retentionRange = d3.extent(districts, (district) => district.staff_retention_3y);
const shade = d3.scaleLinear(retentionRange, [terms.accent, "#e8edf2"]);
const shaded = (share) => ({ shape: d3.symbolCircle, fill: shade(share), stroke: "#7d8894", layer: 0 });

function lookOf(district) {
  if (!hasStandings && !district.is_withheld) return shaded(district.staff_retention_3y);
  return district.is_priority ? PRIORITY : LOOKS[verdictOf(district)];
}

function legendItem(label, draw, width = 14) {
  const key = d3.create("svg").attr("width", width).attr("height", 14).attr("aria-hidden", "true");
  draw(key.append("g").attr("transform", `translate(${width / 2},7)`));
  return el("li", key.node(), label);
}

function markLegend() {
  const keys = hasStandings
    ? [priorities.length > 0 && ["Call first", PRIORITY], ...verdictLabels.map(([verdict, label]) => [label, LOOKS[verdict]])]
    : [
        ...retentionRange.map((share) => share !== undefined && [`${percent(share)} stay three years`, shaded(share)]),
        districts.some((district) => district.is_withheld) && ["Withheld", LOOKS.too_small],
      ];
  const draw = (look) => (key) =>
    key.append("path").attr("d", d3.symbol(look.shape, 60)).attr("fill", look.fill).attr("stroke", look.stroke);
  return el("ul.legend", keys.filter(Boolean).map(([label, look]) => legendItem(label, draw(look))));
}

const MOST_NAMED = 8;
const NAMED_AREA = 130;

/** Rings and names the `found`, each a district and its place. A name moves down until it is clear of those above it. */
function drawNames(layer, found, [width, height]) {
  const inView = found.filter(([, [x, y]]) => x >= 0 && x <= width && y >= 0 && y <= height);
  const taken = [];
  layer.selectChildren().remove();
  for (const [{ district_name: name }, [x, y]] of d3.sort(inView, ([, place]) => place[1])) {
    const text = name.length > 30 ? `${name.slice(0, 29)}…` : name;
    const length = 6.6 * text.length;
    const left = Math.max(0, x + 18 + length < width ? x + 18 : x - 18 - length);
    let level = Math.max(12, y + 4);
    for (const other of d3.sort(taken, (box) => box.level)) {
      if (left < other.right && other.left < left + length && Math.abs(level - other.level) < 15) level = other.level + 15;
    }
    const isRinged = taken.some((other) => other.hasRing && Math.hypot(other.x - x, other.y - y) < 8);
    if (!isRinged) layer.append("circle").attr("class", "ring").attr("cx", x).attr("cy", y).attr("r", 14);
    taken.push({ left, right: left + length, level, x, y, hasRing: !isRinged });
    const [edge, anchor] = left > x || left === 0 ? [left, "start"] : [left + length, "end"];
    label(layer, edge, level, text, anchor).attr("class", "halo name");
  }
}

function label(svg, x, y, text, anchor = "middle") {
  return svg.append("text").attr("x", x).attr("y", y).attr("text-anchor", anchor).text(text);
}

/** `show` puts each mark in its place, fades those that do not match, and makes a few matches hard to miss. */
function drawMarks(frame, svg, rows, area) {
  const stacked = d3.sort(rows, (district) => lookOf(district).layer, (district) => -district.teachers);
  const marks = svg
    .append("g")
    .selectAll(".mark")
    .data(stacked)
    .join("path")
    .attr("class", "mark")
    .attr("d", (district) => d3.symbol(lookOf(district).shape, area(district))())
    .attr("fill", (district) => lookOf(district).fill)
    .attr("fill-opacity", 0.88)
    .attr("stroke", (district) => lookOf(district).stroke)
    .attr("stroke-width", 0.75);
  const names = svg.append("g");
  let [found, scale] = [[], null];
  const radius = (district) => scale(district) * Math.sqrt(area(district) / Math.PI);
  const distancesFrom = ([x, y]) => found.map(([district, at]) => [district, Math.hypot(at[0] - x, at[1] - y) - radius(district)]);
  const close = answerPointer(frame, svg, marks, distancesFrom);

  function show(matches, placeOf, growth = 1) {
    const shown = new Set(matches);
    found = stacked.filter((district) => shown.has(district)).map((district) => [district, placeOf(district)]);
    const isFew = found.length <= MOST_NAMED && found.length < rows.length;
    scale = (district) => (isFew && shown.has(district) ? Math.max(growth, Math.sqrt(NAMED_AREA / area(district))) : growth);
    marks.classed("faded", (district) => !shown.has(district));
    marks.attr("transform", (district) => `translate(${placeOf(district)}) scale(${scale(district)})`);
    drawNames(names, isFew ? found : [], frame.size);
    close();
  }
  return { show };
}

/** A frame that is drawn at its real width, so that text keeps its size on a phone. `draw` may set its `refresh`. */
function chartFrame(description, heightAt, draw) {
  const frame = el("div.chart");
  frame.fit = (width) => {
    if (width && width !== frame.size?.[0]) {
      frame.size = [width, heightAt(width)];
      const svg = d3.create("svg").attr("viewBox", [0, 0, ...frame.size]).attr("role", "img").attr("aria-label", description);
      frame.replaceChildren(svg.node());
      draw(svg, ...frame.size, frame);
    }
    frame.refresh?.(frame.matches);
  };
  return frame;
}
