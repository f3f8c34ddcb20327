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

const MOST_ZOOM = 64;
const growthAt = (k) => k ** 0.2;

/** How far each mark must move, in pixels, to be clear of the others at the closest zoom. Some districts share an address. */
function partings(spots, area) {
  const start = (district) => spots.get(district).map((value) => MOST_ZOOM * value);
  const nodes = mapped.map((district) => ({ district, x: start(district)[0], y: start(district)[1] }));
  // A triangle's corner is 0.88 of the root of its area from its middle.
  const radius = ({ district }) => Math.max(FINGER_RADIUS, 0.88 * growthAt(MOST_ZOOM) * Math.sqrt(area(district)));
  d3.forceSimulation(nodes).stop().velocityDecay(0.6).force("apart", d3.forceCollide(radius)).tick(15);
  return new Map(nodes.map(({ district, x, y }) => [district, [x - start(district)[0], y - start(district)[1]]]));
}

/** The address holds a zoom as its scale and the latitude and longitude of its middle, which suit a screen of any size. */
function zoomCodec(projection, middle) {
  return {
    write(transform) {
      const [longitude, latitude] = projection.invert(transform.invert(middle));
      return transform.k > 1 ? [+transform.k.toFixed(2), latitude.toFixed(4), longitude.toFixed(4)].join("_") : "";
    },
    read(text) {
      const [k, latitude, longitude] = text.split("_").map(Number);
      const [x, y] = projection([longitude, latitude]);
      if (!(k > 1 && Number.isFinite(x + y))) return d3.zoomIdentity;
      return d3.zoomIdentity.translate(...middle).scale(Math.min(k, MOST_ZOOM)).translate(-x, -y);
    },
  };
}

function districtMap() {
  const places = mapped.map(placeOf);
  const extent = { type: "MultiPoint", coordinates: outline ? [...outline.border.flat(), ...places] : places };
  const [longitude, latitude] = d3.geoCentroid(extent);
  const description = `Map of ${counted(mapped)}${outline ? ` in ${outline.name}` : ""}. The table lists them.`;
  let lastFilters = null;

  return chartFrame(description, (width) => Math.min(560, 1.15 * width), (svg, width, height, frame) => {
    const projection = d3.geoAzimuthalEqualArea().rotate([-longitude, -latitude]);
    // The wider margin is for the zoom buttons.
    projection.fitExtent([[16, 16], [width - 48, height - 16]], extent);
    const land = svg.append("g");
    for (const part of outline ? ["counties", "border"] : []) {
      land.append("path").attr("class", part).attr("d", d3.geoPath(projection)(lines(outline[part])));
    }
    const smallest = Math.max(14, Math.min(70, (20 * width) / mapped.length));
    const areaOf = d3.scaleSqrt([0, d3.max(mapped, (district) => district.teachers)], [smallest, 420]);
    const area = (district) => areaOf(district.teachers);
    const marks = drawMarks(frame, svg, mapped, area);
    const spots = new Map(mapped.map((district) => [district, projection(placeOf(district))]));
    const [corners, middle] = [[[0, 0], [width, height]], [width / 2, height / 2]];
    const codec = zoomCodec(projection, middle);
    let [transform, offsets] = [d3.zoomIdentity, null];

    function position(district) {
      const [x, y] = transform.apply(spots.get(district));
      if (transform.k === 1) return [x, y];
      const [dx, dy] = (offsets ??= partings(spots, area)).get(district);
      const share = (Math.min(1, Math.log2(transform.k) / 3) * growthAt(transform.k)) / growthAt(MOST_ZOOM);
      return [x + share * dx, y + share * dy];
    }

    // The wheel and one finger scroll the page until the reader has zoomed in.
    const isMeant = (event) => (event.type === "wheel" ? event.ctrlKey : transform.k > 1 || event.touches?.length > 1);
    const zoom = d3.zoom().scaleExtent([1, MOST_ZOOM]).extent(corners).translateExtent(corners).filter(isMeant);
    const keep = (next) => go({ zoom: codec.write(next) }, { replace: true });
    const centered = (spot, k) => d3.zoomIdentity.translate(...middle).scale(k).translate(-spot[0], -spot[1]);
    zoom.on("zoom", (event) => {
      transform = event.transform;
      land.attr("transform", transform);
      marks.show(frame.matches, position, growthAt(transform.k));
    });
    let atStart;
    zoom.on("start", () => (atStart = transform));
    zoom.on("end", (event) => event.sourceEvent && frame.isConnected && transform !== atStart && keep(transform));
    svg.call(zoom);

    const matched = () => frame.matches.map((district) => spots.get(district)).filter(Boolean);
    const isInView = (spot) => transform.apply(spot).every((value, axis) => value >= 0 && value <= frame.size[axis]);

    /** Where a zoom heads: the most central match in view, since the middle of several may be empty. */
    function target() {
      const all = matched();
      if (all.length === 0 || all.length === mapped.length) return transform.invert(middle);
      const near = all.some(isInView) ? all.filter(isInView) : all;
      const [x, y] = [0, 1].map((axis) => d3.mean(near, (spot) => spot[axis]));
      return d3.least(near, (spot) => Math.hypot(spot[0] - x, spot[1] - y));
    }

    const zoomBy = (factor, spot) => keep(centered(spot, Math.min(MOST_ZOOM, factor * transform.k)));
    const button = (label, sign, factor) => el("button", { "aria-label": label, title: label, onclick: () => zoomBy(factor, target()) }, sign);
    frame.append(el("div.zoom", button("Zoom in", "+", 2), button("Zoom out", "−", 0.5)));
    frame.zoomTo = (point) => zoomBy(4, transform.invert(point));
    frame.refresh = () => {
      svg.call(zoom.transform, zoom.constrain()(codec.read(address.zoom), corners, corners));
      const filters = String(Object.keys(NO_FILTERS).map((name) => address[name]));
      const hasChanged = lastFilters !== null && filters !== lastFilters;
      lastFilters = filters;
      if (hasChanged && matched().length > 0 && !matched().some(isInView)) zoomBy(1, target());
    };
  });
}
