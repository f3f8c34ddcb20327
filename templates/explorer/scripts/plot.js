// The card beside the list of districts, which holds the map or the chart of size.

function plotNote(name, matches) {
  const drawn = new Set(name === "map" ? mapped : plotted);
  const absent = matches.filter((district) => !drawn.has(district));
  const why = name === "size" || absent.every((district) => district.is_withheld) ? "whose figures are withheld" : "with no location to show";
  return note(
    name === "map" && "Larger marks have more teachers. ",
    el("span.on-screen", name === "map" ? "Marks that overlap move apart as you zoom in. " : "Select a mark to open its page. "),
    absent.length > 0 && `The ${name === "map" ? "map" : "chart"} leaves out ${counted(absent)} ${why}.`,
  );
}

function plotCard() {
  const element = el("section.card.plot");
  const charts = { map: hasMap && districtMap(), size: plotted.length > 0 && sizeChart() };
  const mapTitle = outline && !terms.simulated ? outline.name : "Where they are";
  const [bar, holder, foot] = [el("div.bar"), el("div"), el("div")];
  element.append(bar, holder, markLegend(), foot);

  function update(matches) {
    const name = charts.map && !(charts.size && address.chart === "size") ? "map" : "size";
    const choice = (kind, text) => {
      const onclick = () => go({ chart: kind === "map" ? "" : kind });
      return el("button", { "aria-pressed": String(kind === name), "data-key": kind, onclick }, text);
    };
    const choices = charts.map && charts.size && el("div.buttons", choice("map", "Map"), choice("size", "By size"));
    refill(bar, el("h2", name === "map" ? mapTitle : "Retention by size"), choices);
    // Putting it back would take the keyboard from its zoom buttons.
    if (holder.firstChild !== charts[name]) holder.replaceChildren(charts[name]);
    refill(foot, plotNote(name, matches));
    charts[name].matches = matches;
  }
  const onPoint = (row) => d3.select(element).selectAll(".mark").classed("lit", (district) => district === row);
  return { element, update, onPoint };
}
