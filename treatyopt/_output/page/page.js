// Lets a reader point at a treaty, or move along a front. The page is whole without it.
const REACH = 14; // pixels from a dot at which pointing shows it

for (const explorer of document.querySelectorAll(".explorer")) {
  const tracks = JSON.parse(explorer.dataset.tracks);
  const plot = explorer.closest("figure").querySelector(".plot");
  const [cursor, select] = [plot.querySelector(".cursor"), explorer.querySelector("select")];
  const [across, up] = explorer.querySelectorAll("input");
  const marks = new Map([...plot.querySelectorAll(".mark")].map((mark) => [mark, JSON.parse(mark.dataset.stop)]));
  const stops = () => tracks[select.selectedIndex].stops;
  const inOrder = (slider) => stops().toSorted((a, b) => (slider === up ? b.y - a.y : a.x - b.x));
  const same = (a) => (b) => a.x === b.x && a.y === b.y && a.treaty === b.treaty;
  const line = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });
  let chosen;

  const show = (stop) => {
    const place = { cx: `${stop.x}%`, cy: `${stop.y}%`, visibility: "visible" };
    for (const name in place) cursor.setAttribute(name, place[name]);
    const lines = stop.figures.map(([name, text]) => line("span", `${name}: ${text}`));
    explorer.querySelector("output").replaceChildren(line("b", stop.treaty), ...lines);
  };

  const choose = (stop) => {
    if (!stops().some(same(stop))) {
      const track = tracks.findIndex((each) => each.stops.some(same(stop)));
      if (track >= 0) select.selectedIndex = track;
    }
    for (const slider of [across, up]) {
      slider.max = stops().length - 1;
      slider.value = inOrder(slider).findIndex(same(stop));
    }
    show((chosen = stop));
  };

  // The treaty whose label is under the pointer, or else the nearest. A named one wins a tie.
  const pointedAt = (event) => {
    const labelled = marks.get(event.target.closest(".mark text")?.closest(".mark"));
    if (labelled) return { stop: labelled, distance: 0 };
    const [outer, style] = [plot.getBoundingClientRect(), getComputedStyle(plot)];
    const [left, top, right, bottom] = ["Left", "Top", "Right", "Bottom"].map((side) => parseFloat(style[`padding${side}`]));
    const distance = ({ x, y }) => Math.hypot(
      outer.left + left + (x / 100) * (outer.width - left - right) - event.clientX,
      outer.top + top + (y / 100) * (outer.height - top - bottom) - event.clientY,
    );
    return [...marks.values(), ...stops(), ...tracks.flatMap((track) => track.stops)]
      .map((stop) => ({ stop, distance: distance(stop) }))
      .reduce((a, b) => (b.distance < a.distance ? b : a));
  };

  for (const slider of [across, up]) slider.addEventListener("input", () => choose(inOrder(slider)[slider.value]));
  select.addEventListener("change", () => choose(stops()[0]));
  plot.addEventListener("click", (event) => choose(pointedAt(event).stop));
  plot.addEventListener("mousemove", (event) => {
    const { stop, distance } = pointedAt(event);
    plot.style.cursor = distance <= REACH ? "pointer" : "";
    show(distance <= REACH ? stop : chosen);
  });
  plot.addEventListener("mouseleave", () => show(chosen));
  explorer.hidden = false;
  choose([...marks].find(([mark]) => mark.matches(".strong"))?.[1] ?? stops()[0]);
}
