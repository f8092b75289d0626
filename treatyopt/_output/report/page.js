// Lets a reader move along a front. The page is whole without it.
for (const explorer of document.querySelectorAll(".explorer")) {
  const tracks = JSON.parse(explorer.dataset.tracks);
  const plot = explorer.closest("figure").querySelector(".plot");
  const [cursor, select] = [plot.querySelector(".cursor"), explorer.querySelector("select")];
  const sliders = [...explorer.querySelectorAll("input")];
  const stops = () => tracks[select.selectedIndex].stops;
  // A stop is its place across, its place down, the treaty and its figures.
  const inOrder = (k) => [...stops()].sort((a, b) => (k ? b[1] - a[1] : a[0] - b[0]));
  const line = (tag, text) => Object.assign(document.createElement(tag), { textContent: text });

  const show = (stop) => {
    const [x, y, treaty, figures] = stop;
    sliders.forEach((slider, k) => {
      slider.max = stops().length - 1;
      slider.value = inOrder(k).indexOf(stop);
    });
    const place = { cx: `${x}%`, cy: `${y}%`, visibility: "visible" };
    for (const name in place) cursor.setAttribute(name, place[name]);
    const lines = figures.map(([name, text]) => line("span", `${name}: ${text}`));
    explorer.querySelector("output").replaceChildren(line("b", treaty), ...lines);
  };

  sliders.forEach((slider, k) => slider.addEventListener("input", () => show(inOrder(k)[slider.value])));
  select.addEventListener("change", () => show(stops()[0]));
  plot.addEventListener("click", (click) => {
    const [outer, style] = [plot.getBoundingClientRect(), getComputedStyle(plot)];
    const [left, top, right, bottom] = ["Left", "Top", "Right", "Bottom"].map((side) => parseFloat(style[`padding${side}`]));
    const distance = ([x, y]) => Math.hypot(
      outer.left + left + (x / 100) * (outer.width - left - right) - click.clientX,
      outer.top + top + (y / 100) * (outer.height - top - bottom) - click.clientY,
    );
    show(stops().reduce((a, b) => (distance(b) < distance(a) ? b : a)));
  });
  explorer.hidden = false;
  show(stops()[0]);
}
