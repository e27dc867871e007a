// Draws every figure.chart. Plotly is large, so it is fetched only once a chart comes into view.

let library;
function loadPlotly(figure) {
  library ??= new Promise((resolve, reject) => {
    // Plotly leaves out the style elements that it finds already there; the security policy would refuse them.
    for (const id of figure.dataset.styles.split(" ")) {
      document.body.append(Object.assign(document.createElement("div"), { id, className: "no-inline-styles", hidden: true }));
    }
    document.head.append(
      Object.assign(document.createElement("script"), { src: figure.dataset.plotly, onload: resolve, onerror: reject }),
    );
  });
  return library;
}

function colour(name) {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = name;
  const resolved = getComputedStyle(probe).color;
  probe.remove();
  return resolved;
}

const isObject = (value) => value?.constructor === Object;
function merged(defaults, given) {
  const result = { ...defaults, ...given };
  for (const key in defaults) {
    if (isObject(defaults[key]) && isObject(given[key])) result[key] = merged(defaults[key], given[key]);
  }
  return result;
}

const axis = { automargin: true, gridcolor: "var(--line)", linecolor: "var(--line)", zerolinecolor: "var(--line-strong)" };
const LAYOUT = {
  paper_bgcolor: "rgba(0,0,0,0)",
  plot_bgcolor: "rgba(0,0,0,0)",
  font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: "var(--muted)" },
  colorway: [1, 2, 3, 4, 5, 6].map((number) => `var(--series-${number})`),
  margin: { l: 48, r: 20, t: 28, b: 28 },
  separators: ".\u202f",
  hovermode: "x unified",
  hoverlabel: { bgcolor: "var(--surface)", bordercolor: "var(--line-strong)", font: { color: "var(--text)" }, namelength: -1 },
  legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" },
  xaxis: { ...axis, showgrid: false, showline: true, ticks: "outside", tickcolor: "var(--line)", spikethickness: 1, spikecolor: "var(--line-strong)" },
  yaxis: { ...axis, showline: false, ticklabelstandoff: 4, fixedrange: true, rangemode: "tozero", exponentformat: "none" },
};

function themed(value) {
  const known = {};
  return JSON.parse(JSON.stringify(value).replace(/var\(--[\w-]+\)/g, (name) => (known[name] ??= colour(name))));
}

/** Draw a chart, or redraw it with another Plotly figure. Resolves to Plotly's element. */
export async function draw(figure, given) {
  figure.plotted = given ?? figure.plotted ?? JSON.parse(figure.querySelector("template").content.textContent);
  const area = figure.querySelector(".chart-area");
  try {
    await loadPlotly(figure);
  } catch {
    area.textContent = "The chart could not be loaded. Reload the page to try again.";
    return area;
  }
  const { data, layout = {} } = figure.plotted;
  await Plotly.react(area, themed(data), themed(merged(LAYOUT, layout)), { displayModeBar: false, responsive: true, showTips: false });
  figure.dataset.drawn = "";
  figure.dispatchEvent(new CustomEvent("chart:drawn", { bubbles: true, detail: area }));
  return area;
}

const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (!isIntersecting) continue;
    watcher.unobserve(target);
    draw(target);
  }
}, { rootMargin: "1200px" });

const watch = () => document.querySelectorAll("figure.chart:not([data-drawn])").forEach((figure) => watcher.observe(figure));
watch();
document.addEventListener("htmx:afterSettle", watch);
document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
  if (target.matches?.(".js-plotly-plot")) Plotly.purge(target);
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  document.querySelectorAll("figure.chart[data-drawn]").forEach((figure) => draw(figure));
});
