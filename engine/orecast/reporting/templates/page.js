// A large project has a thousand plots, so each is drawn as it comes into view, and all of them before printing.
const plots = document.querySelectorAll("[data-plot]");
const drawnAt = new Map(), inView = new Set();
const settings = {displaylogo: false, scrollZoom: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]]};

function draw(place) {
  const width = place.clientWidth, height = place.clientHeight;
  if (!width || drawnAt.get(place) === width) return;
  drawnAt.set(place, width);
  const {data, layout} = JSON.parse(place.nextElementSibling.textContent);
  // On a touch screen a drag must scroll the page.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  // Coordinates are long, and a map's margins have no room to slant them.
  if (place.dataset.plot === "map") layout.xaxis.nticks = Math.floor(width / 110);
  // Rings round dots that overlap would hide their colours, so larger white dots lie under them all.
  const white = ({x, y, marker}) => ({x, y, mode: "markers", marker: {size: marker.size + 2, color: "#fff"}, hoverinfo: "skip", showlegend: false});
  Plotly.newPlot(place, data.flatMap(trace => trace.meta === "on white" ? [white(trace), trace] : [trace]), {...layout, width, height, dragmode}, settings);
}

const watcher = new IntersectionObserver(changes => {
  for (const {target, isIntersecting} of changes) isIntersecting ? inView.add(target) : inView.delete(target);
  inView.forEach(draw);
}, {rootMargin: "200px"});
plots.forEach(place => watcher.observe(place));

// Paper has a width of its own, and a resize to it must not redraw what is being printed.
const isPrinting = () => document.body.classList.contains("printing");
addEventListener("resize", () => isPrinting() || inView.forEach(draw));

const openedForPrint = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  openedForPrint.push(...document.querySelectorAll("details:not([open])"));
  for (const section of openedForPrint) section.open = true;
  // Paper does not scroll, so a table that is too wide shrinks.
  const fits = [...document.querySelectorAll(".table .scrolls")].map(box => [box, box.clientWidth / box.scrollWidth]);
  for (const [box, fit] of fits) box.style.setProperty("--fit", fit < 1 ? 0.97 * fit : 1);
  plots.forEach(draw);
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const section of openedForPrint.splice(0)) section.open = false;
  inView.forEach(draw);
});
