// The districts where they are, over the state's outline if it is known.

const placeOf = (district) => [district.longitude, district.latitude];
const lines = (coordinates) => ({ type: "MultiLineString", coordinates });

/** Leaves out a district far from all the rest, whose mistyped place would shrink the state to a dot. */
function mappable() {
  const located = districts.filter(isLocated);
  const middle = [d3.median(located, (d) => d.longitude), d3.median(located, (d) => d.latitude)];
  const distance = (place) => d3.geoDistance(place, middle);
  const reach = outline
    ? 1.1 * d3.max(outline.border.flat(), distance)
    : Math.max(0.1, 5 * d3.median(located, (district) => distance(placeOf(district))));
  return located.filter((district) => distance(placeOf(district)) <= reach);
}

const mapped = mappable();
const hasMap = mapped.length > 1 && new Set(mapped.map((district) => String(placeOf(district)))).size > 1;

function zoomButtons(svg, zoom) {
  const button = (label, sign, onclick) => el("button", { "aria-label": label, title: label, onclick }, sign);
  return el(
    "div.zoom",
    button("Zoom in", "+", () => svg.call(zoom.scaleBy, 2)),
    button("Zoom out", "−", () => svg.call(zoom.scaleBy, 0.5)),
  );
}

function districtMap(onDrawn) {
  const places = mapped.map(placeOf);
  const extent = { type: "MultiPoint", coordinates: outline ? [...outline.border.flat(), ...places] : places };
  const [longitude, latitude] = d3.geoCentroid(extent);
  const description = `Map of ${plural(mapped.length, "district")}${outline ? ` in ${outline.name}` : ""}. The table lists them.`;
  let transform = d3.zoomIdentity;

  return chartFrame(description, (width) => Math.min(560, 1.15 * width), (svg, width, height, frame) => {
    const projection = d3.geoAzimuthalEqualArea().rotate([-longitude, -latitude]);
    // The wider margin is for the zoom buttons.
    projection.fitExtent([[16, 16], [width - 48, height - 16]], extent);
    const land = svg.append("g");
    for (const part of outline ? ["counties", "border"] : []) {
      land.append("path").attr("class", part).attr("d", d3.geoPath(projection)(lines(outline[part])));
    }
    const smallest = Math.max(14, Math.min(70, (20 * width) / mapped.length));
    const area = d3.scaleSqrt([0, d3.max(mapped, (district) => district.teachers)], [smallest, 420]);
    const marks = drawMarks(frame, svg.append("g"), mapped, (district) => area(district.teachers));

    // The wheel and one finger scroll the page until the reader has zoomed in.
    const isMeant = (event) => (event.type === "wheel" ? event.ctrlKey : transform.k > 1 || event.touches?.length > 1);
    const corners = [[0, 0], [width, height]];
    const zoom = d3.zoom().scaleExtent([1, 32]).extent(corners).translateExtent(corners).filter(isMeant);
    zoom.on("zoom", (event) => {
      transform = event.transform;
      land.attr("transform", transform);
      const growth = transform.k ** 0.2;
      marks.attr("transform", (d) => `translate(${transform.apply(projection(placeOf(d)))}) scale(${growth})`);
    });
    svg.call(zoom).call(zoom.transform, transform).call(zoom.translateBy, 0, 0);
    frame.append(zoomButtons(svg, zoom));
    onDrawn();
  });
}
