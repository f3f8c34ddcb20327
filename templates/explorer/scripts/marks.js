// A district as a mark on a chart. Its standing is told by shape as well as color.

const DOWN = { draw: (path, area) => d3.symbolTriangle.draw(flipped(path), area) };
const flipped = (path) => ({
  moveTo: (x, y) => path.moveTo(x, -y),
  lineTo: (x, y) => path.lineTo(x, -y),
  closePath: () => path.closePath(),
});
const LOOKS = {
  worse: { shape: DOWN, fill: "#c8402f", stroke: "#fff", layer: 2 },
  similar: { shape: d3.symbolCircle, fill: "#a9b3bf", stroke: "#fff", layer: 0 },
  better: { shape: d3.symbolTriangle, fill: "#1f8054", stroke: "#fff", layer: 1 },
  too_small: { shape: d3.symbolCircle, fill: "#fff", stroke: "#7d8894", layer: 0 },
};
const PRIORITY = { shape: DOWN, fill: "#7d150c", stroke: "#1b232e", layer: 3 };

const retentionRange = d3.extent(districts, (district) => district.staff_retention_3y);
const shade = d3.scaleLinear(retentionRange, [terms.accent, "#e8edf2"]);
const shaded = (share) => ({ shape: d3.symbolCircle, fill: shade(share), stroke: "#7d8894", layer: 0 });

function lookOf(district) {
  if (!hasStandings) return shaded(district.staff_retention_3y);
  return district.is_priority ? PRIORITY : LOOKS[district.standing ?? "too_small"];
}

function legendItem(label, draw, width = 14) {
  const key = d3.create("svg").attr("width", width).attr("height", 14).attr("aria-hidden", "true");
  draw(key.append("g").attr("transform", `translate(${width / 2},7)`));
  return el("li", key.node(), label);
}

function markLegend() {
  const used = Object.keys(LOOKS).filter((standing) => districts.some((district) => district.standing === standing));
  const keys = hasStandings
    ? [priorities.length > 0 && ["Call first", PRIORITY], ...used.map((name) => [terms.standings[name].short, LOOKS[name]])]
    : retentionRange.map((share) => [`${percent(share)} stay three years`, shaded(share)]);
  const draw = (look) => (key) =>
    key.append("path").attr("d", d3.symbol(look.shape, 60)).attr("fill", look.fill).attr("stroke", look.stroke);
  return el("ul.legend", keys.filter(Boolean).map(([label, look]) => legendItem(label, draw(look))));
}

/** Marks that open their district, and name it under the pointer. The table does the same for the keyboard. */
function drawMarks(frame, layer, rows, area) {
  const tip = frame.appendChild(el("div.tip", { hidden: "" }));
  const describe = (event, district) => {
    const [x, y] = d3.pointer(event, frame);
    const standing = isJudged(district) && [el("br"), said(district, "label")];
    const figures = `${plural(district.teachers, "teacher")}; ${percent(district.staff_retention_3y)} stay three years`;
    refill(tip, el("b", district.district_name), standing, el("br"), figures);
    tip.hidden = false;
    tip.style.left = `${Math.max(0, Math.min(x + 12, frame.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y + 16}px`;
  };
  return layer
    .selectAll(".mark")
    .data(d3.sort(rows, (district) => lookOf(district).layer, (district) => -district.teachers))
    .join("path")
    .attr("class", "mark")
    .attr("d", (district) => d3.symbol(lookOf(district).shape, area(district))())
    .attr("fill", (district) => lookOf(district).fill)
    .attr("fill-opacity", 0.88)
    .attr("stroke", (district) => lookOf(district).stroke)
    .attr("stroke-width", 0.75)
    .on("pointermove", describe)
    .on("pointerleave", () => (tip.hidden = true))
    .on("click", (event, district) => go({ district: district.district_id }));
}

/** A frame that is drawn at its real width, so that text keeps its size on a phone. */
function chartFrame(description, heightAt, draw) {
  const frame = el("div.chart");
  let drawnAt = 0;
  frame.fit = () => {
    const width = frame.clientWidth;
    if (!width || width === drawnAt) return;
    drawnAt = width;
    const height = heightAt(width);
    const svg = d3.create("svg").attr("viewBox", [0, 0, width, height]).attr("role", "img").attr("aria-label", description);
    frame.replaceChildren(svg.node());
    draw(svg, width, height, frame);
  };
  return frame;
}
