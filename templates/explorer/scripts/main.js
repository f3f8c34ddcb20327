// Shows the view that the address names. A view is built once, and then updated while the reader stays on it.

const VIEWS = new Map(
  [
    ["", { label: "Districts", build: districtsView }],
    schools.length > 0 && ["schools", { label: "Schools", build: schoolsView }],
    !isAlone && ["compare", { label: "Compare", build: comparisonView }],
    !isAlone && ["state", { label: "Statewide", build: stateView }],
  ].filter(Boolean),
);
const main = document.querySelector("main");
let onScreen = null;

// About the width of Letter and A4 within their margins. Paper's own cannot be measured.
const PAPER_WIDTH = 680;

function fitCharts() {
  for (const frame of main.querySelectorAll(".chart")) frame.fit(isPrinting ? PAPER_WIDTH : frame.clientWidth);
}

function updateView() {
  onScreen.view.update();
  for (const element of main.querySelectorAll(".card")) element.update?.();
  fitCharts();
}

function showTabs(current) {
  const tab = ([view, { label }]) => {
    const count = view === "compare" && address.compare.length ? ` (${address.compare.length})` : "";
    const attributes = { "aria-current": view === current && "page", "data-key": `view ${view}` };
    return link({ ...START, view }, label + count, attributes);
  };
  refill(document.querySelector("nav"), [...VIEWS].map(tab));
}

function show({ isStep }) {
  const lost = readAddress({ isStep });
  const district = districtById.get(address.district);
  const name = VIEWS.has(address.view) ? address.view : "";
  const subject = district ?? name;
  const [isFirst, isNew] = [onScreen === null, onScreen?.subject !== subject];
  showTabs(district ? null : name);
  if (isNew) {
    onScreen = { subject, view: district ? districtView(district) : VIEWS.get(name).build() };
    main.replaceChildren(...present(onScreen.view.parts));
    document.title = `${draft ? "DRAFT: " : ""}${onScreen.view.title}: ${terms.title}`;
  }
  updateView();
  main.querySelector(".lost")?.remove();
  if (name !== address.view) lost.push(`This link names a view that is not in this file: ${address.view}.`);
  lost.push(...(onScreen.view.lost?.() ?? []));
  if (lost.length > 0) main.prepend(el("p.card.warning.lost", { role: "alert" }, lost.join(" ")));
  if (isNew && !isFirst) main.querySelector("h1").focus({ preventScroll: true });
  // After Back or Forward, the browser restores the reader's place.
  if (isNew && isStep) scrollTo(0, 0);
}

function setPrinting(isOn) {
  isPrinting = isOn;
  updateView();
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
addEventListener("navigated", () => show({ isStep: true }));
addEventListener("popstate", () => show({ isStep: false }));
addEventListener("resize", fitCharts);
show({ isStep: false });
