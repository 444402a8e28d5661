"use strict";

const AXIS = {
  automargin: true, gridcolor: "#e9edf2", zerolinecolor: "#9aa7b5", title: { standoff: 8 },
  exponentformat: "none", separatethousands: true, hoverformat: ",.4~r",
};
const COLORBAR = {
  orientation: "h", yref: "container", y: 0, yanchor: "bottom", len: 0.8, thickness: 9,
  outlinewidth: 0, ypad: 4, tickangle: 0, nticks: 6, title: { side: "bottom" },
};
const LOOK = {
  layout: {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2733" },
    margin: { l: 10, r: 10, t: 26, b: 10 },
    xaxis: AXIS,
    yaxis: AXIS,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", bgcolor: "rgba(0,0,0,0)" },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#9aa7b5", font: { color: "#1c2733" }, align: "left", namelength: 0 },
    // A finger must still be able to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    modebar: { bgcolor: "rgba(255,255,255,0.8)", color: "#9aa7b5", activecolor: "#1769aa" },
  },
  data: { heatmap: [{ colorbar: COLORBAR }], scatter: [{ marker: { colorbar: COLORBAR } }] },
};
const CONFIG = {
  displaylogo: false,
  showTips: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "resetScale2d", "toImage"]],
  toImageButtonOptions: { filename: "chart", scale: 2 },
};
// In pixels: what a map's axes and scale take, the most that the map itself does, and the width
// that its markers' sizes are given for.
const MAP = { beside: 70, aboveAndBelow: 130, tallest: 560, tallestOnPaper: 400, usualWidth: 520 };

const isPrinting = () => document.documentElement.classList.contains("printing");

function withMarkersFor(width, trace) {
  if (!trace.marker) return trace;
  const factor = Math.min(Math.max(width / MAP.usualWidth, 0.6), 1.4);
  return { ...trace, marker: { ...trace.marker, size: trace.marker.size * factor } };
}

class Chart {
  constructor(figure) {
    this.element = figure.querySelector(".chart");
    Object.assign(this, JSON.parse(figure.querySelector("script").textContent));
    this.isMap = Boolean(this.layout.yaxis?.scaleanchor);
    const span = (axis) => axis.range[1] - axis.range[0];
    this.aspect = this.isMap ? span(this.layout.yaxis) / span(this.layout.xaxis) : null;
    this.option = 0;
  }

  async unpack() {
    if (!this.frames) return;
    const bytes = Uint8Array.from(atob(this.frames.data), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    this.levels = new Uint8Array(await new Response(stream).arrayBuffer());
  }

  view() {
    if (!this.levels) return this.views[this.option];
    const { shape: [, rows, columns], step } = this.frames;
    const z = Array.from({ length: rows }, (_, row) => {
      const start = (this.option * rows + row) * columns;
      return Array.from(this.levels.subarray(start, start + columns), (level) => level * step);
    });
    return { z };
  }

  size() {
    const width = this.element.clientWidth;
    if (!this.isMap) return { width, height: Math.round(this.height * (isPrinting() ? 0.8 : 1)) };
    const tallest = isPrinting() ? MAP.tallestOnPaper : MAP.tallest;
    const height = Math.min((width - MAP.beside) * this.aspect, tallest) + MAP.aboveAndBelow;
    return { width, height: Math.round(height) };
  }

  draw() {
    let traces = [...this.traces.slice(0, -1), { ...this.traces.at(-1), ...this.view() }];
    const size = this.size();
    if (this.isMap) traces = traces.map((trace) => withMarkersFor(size.width, trace));
    this.element.style.height = `${size.height}px`;
    this.drawnWidth = size.width;
    const font = { size: isPrinting() ? 10 : size.width < 420 ? 11 : 12 };
    // plotly keeps a reader's zoom in the element's layout.
    const layout = { ...(this.element.layout ?? this.layout), ...size, font, template: LOOK };
    return Plotly.react(this.element, traces, layout, { ...CONFIG, displayModeBar: !this.layout.polar && "hover" });
  }
}

// Maps of before and after show the same part of the site.
function linkMaps(maps) {
  let isFollowing = false;
  for (const map of maps) {
    map.element.on("plotly_relayout", async () => {
      if (isFollowing) return;
      isFollowing = true;
      const { xaxis, yaxis } = map.element.layout;
      const ranges = { "xaxis.range": [...xaxis.range], "yaxis.range": [...yaxis.range] };
      const others = maps.filter((other) => other !== map);
      await Promise.all(others.map((other) => Plotly.relayout(other.element, structuredClone(ranges))));
      isFollowing = false;
    });
  }
}

function followChoice(choice, charts) {
  const output = choice.querySelector("output");
  const read = () => {
    const option = Number(choice.querySelector("[type=range], :checked").value);
    for (const chart of charts) chart.option = option;
    if (!output) return;
    output.textContent = JSON.parse(output.dataset.options)[option];
    choice.querySelector("input").setAttribute("aria-valuetext", output.textContent);
    choice.querySelector("svg").style.rotate = `${JSON.parse(output.dataset.directions)[option]}deg`;
  };
  let frame;
  choice.addEventListener("input", () => {
    read();
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => charts.forEach((chart) => chart.draw()));
  });
  read();
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const names = new Intl.Collator("en", { numeric: true });
  const number = (text) => parseFloat(text.replaceAll(",", "")) || 0;
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = column ? (a, b) => number(a) - number(b) : names.compare;
    const rows = [...table.tBodies[0].rows].map((row) => [row.cells[column].textContent, row]);
    rows.sort(([a], [b]) => sign * compare(a, b));
    table.tBodies[0].append(...rows.map(([, row]) => row));
  }));
}

async function main() {
  document.querySelectorAll(".sortable table").forEach(makeSortable);
  const sections = [...document.querySelectorAll("section")].map((section) => {
    const charts = [...section.querySelectorAll("figure")].map((figure) => new Chart(figure));
    const choice = section.querySelector(".choice");
    if (choice) followChoice(choice, charts);
    return charts;
  });
  const all = sections.flat();
  for (const chart of all) chart.element.style.height = `${chart.size().height}px`;

  const fit = () => all.forEach((chart) => chart.element.clientWidth !== chart.drawnWidth && chart.draw());
  for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      document.documentElement.classList.toggle("printing", printing);
      all.forEach((chart) => chart.draw());
    });
  }
  await Promise.all(all.map((chart) => chart.unpack()));
  for (const charts of sections) {
    await Promise.all(charts.map((chart) => chart.draw()));
    linkMaps(charts.filter((chart) => chart.isMap));
    // The top of the page can be read while the rest is drawn.
    await new Promise((resume) => setTimeout(resume));
  }
  let pending;
  addEventListener("resize", () => {
    clearTimeout(pending);
    pending = setTimeout(fit, 100);
  });
  fit();
  document.body.classList.add("drawn");
}

main();
