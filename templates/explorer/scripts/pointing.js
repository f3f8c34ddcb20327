// Which district a pointer means. The table leads to the same pages for the keyboard.

const FINGER_RADIUS = 14;
const MOST_OFFERED = 6;

function describe(district) {
  const staying = district.is_withheld ? "" : `; ${percent(district.staff_retention_3y)} stay three years`;
  const label = labelOf(district) && (isJudged(district) || district.is_withheld) ? [el("br"), labelOf(district)] : null;
  return [el("b", district.district_name), label, el("br"), plural(district.teachers, "teacher"), staying];
}

function placeNear(box, frame, [x, y]) {
  box.hidden = false;
  box.style.left = `${Math.max(0, Math.min(x + 12, frame.clientWidth - box.offsetWidth))}px`;
  box.style.top = `${y + 16}px`;
}

/**
 * A mouse names the mark that it is over before it opens it. A finger covers several, so it is asked which it meant.
 * `distancesFrom` gives each district that may be chosen with its mark's distance from a point. The result closes what is open.
 */
function answerPointer(frame, svg, marks, distancesFrom) {
  const tip = frame.appendChild(el("div.tip", { hidden: "" }));
  const menu = frame.appendChild(el("div.nearby", { hidden: "", role: "group", "aria-label": "Near your tap" }));
  const open = (district) => go(toDistrict(district.district_id));
  const close = () => (tip.hidden = menu.hidden = true);
  let touched = null;

  function offer(near, point) {
    const others = near.length - MOST_OFFERED;
    refill(
      menu,
      near.slice(0, MOST_OFFERED).map(districtLink),
      others > 0 && note(`${number(others)} more are near here.`),
      el("div.buttons", frame.zoomTo && el("button", { onclick: () => frame.zoomTo(point) }, "Zoom in here"), el("button", { onclick: close }, "Close")),
    );
    placeNear(menu, frame, point);
    menu.scrollIntoView({ block: "nearest" });
  }

  marks.on("pointerleave", () => (tip.hidden = true));
  marks.on("pointermove", (event, district) => {
    if (event.pointerType !== "mouse") return;
    refill(tip, describe(district));
    placeNear(tip, frame, d3.pointer(event, frame));
  });
  // A browser moves a tap's click to whatever it guesses was meant, so the place is taken from the touch.
  svg.on("pointerdown", (event) => (touched = event.pointerType === "mouse" ? null : d3.pointer(event, frame)));
  svg.on("click", (event) => {
    close();
    if (!touched) return event.target.matches(".mark") && open(d3.select(event.target).datum());
    const within = distancesFrom(touched).filter(([, distance]) => distance <= FINGER_RADIUS);
    const near = d3.sort(within, ([, distance]) => distance).map(([district]) => district);
    if (near.length === 1) open(near[0]);
    else if (near.length > 1) offer(near, touched);
  });
  return close;
}
