// Shows the frame that the sliders choose. Every text in the data is HTML that markup.py has escaped.
"use strict";
const page = JSON.parse(document.getElementById("data").textContent);
const plot = document.getElementById("plot");
const tip = document.getElementById("tip");
const MANY_DOTS = 5000;
const SETTINGS = {
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]],
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
};
let webGL;
const hasWebGL = () => (webGL ??= Boolean(document.createElement("canvas").getContext("webgl")));
let frame;
let requests = 0;

const sliders = page.sliders.map((stops) => {
  const row = document.getElementById("sliders").appendChild(document.createElement("label"));
  const caption = row.appendChild(document.createElement("span"));
  const input = row.appendChild(document.createElement("input"));
  Object.assign(input, { type: "range", min: 0, max: stops.length - 1, value: 0, oninput: show });
  return { stops, caption, input };
});

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

// Where there are readings they answer the pointer: through the heatmap, or through unseen copies of the lines.
function traces() {
  const isQuiet = (trace) => trace.xaxis || trace.yaxis || (frame.readings.length && trace.type !== "heatmap");
  const drawn = frame.traces.map((trace) => ({
    type: trace.mode === "markers" && trace.x.length > MANY_DOTS && hasWebGL() ? "scattergl" : "scatter",
    hoverinfo: isQuiet(trace) && !(frame.isMap && trace.name && trace.mode === "markers") ? "skip" : "none",
    showlegend: false,
    ...trace,
  }));
  const unseen = frame.isMap ? [] : frame.readings.map((reading, k) => ({
    x: reading.axes[0],
    y: reading.values.map((value) => (typeof value === "number" ? value : ceiling())),
    mode: "lines", line: { width: 0 }, hoverinfo: "none", showlegend: false, meta: k,
  }));
  return [...drawn, ...unseen, ...page.legend.map((entry) => ({ ...entry, hoverinfo: "skip" }))];
}

function height() {
  return [...(page.heights[frame.scale] ?? frame.y.range)];
}

// A point without a value is found along the top, where its status is drawn.
function ceiling() {
  const [low, high] = height();
  const place = low + 0.98 * (high - low);
  return frame.y.type === "log" ? 10 ** place : place;
}

function layout() {
  const numerals = { exponentformat: "e", minorloglabels: "complete" };
  const axis = { showline: true, mirror: true, ticks: "outside", showgrid: false, zeroline: false, ...numerals };
  const across = { range: [0, 1], fixedrange: true, visible: false };
  const inert = { itemclick: false, itemdoubleclick: false };
  const unstable = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: 0, y1: Math.max(0, height()[1]) };
  return {
    xaxis: { ...axis, ...frame.x, range: [...frame.x.range], automargin: true, uirevision: "kept" },
    yaxis: { ...axis, ...frame.y, range: height(), automargin: true, uirevision: "kept" },
    xaxis2: { ...across, overlaying: "x" },
    yaxis2: { ...across, overlaying: "y" },
    shapes: frame.shaded ? [{ ...unstable, fillcolor: "#dedede", line: { width: 0 }, layer: "below" }] : [],
    legend: { orientation: "h", x: 0.5, xanchor: "center", yref: "container", y: 0, yanchor: "bottom", ...inert },
    showlegend: true,
    hovermode: "closest",
    hoverdistance: frame.isMap ? 6 : 30,
    font: { family: "system-ui, sans-serif", size: 14 },
    margin: { t: 30, r: 40 },
  };
}

async function show() {
  const request = ++requests;
  const index = sliders.reduce((sum, { stops, input }) => sum * stops.length + input.valueAsNumber, 0);
  const unpacked = await unpack(page.frames[index]);
  if (request !== requests) return; // a slider has moved on
  frame = unpacked;
  tip.hidden = true;
  for (const { stops, caption, input } of sliders) caption.innerHTML = stops[input.valueAsNumber];
  await Plotly.react(plot, traces(), layout(), SETTINGS);
  plot.removeAllListeners("plotly_hover");
  plot.removeAllListeners("plotly_unhover");
  plot.on("plotly_hover", tell);
  plot.on("plotly_unhover", () => (tip.hidden = true));
}

function describe(point) {
  const line = (label, value) => `${label} = ${String(value).replace(/^-/, "−")}`;
  const isCell = point.data.type === "heatmap";
  const reading = frame.readings[isCell ? 0 : point.data.meta];
  if (!reading) {
    const own = (value) => Number(value.toPrecision(7));
    return [point.data.name, line(frame.x.title.text, own(point.x)), line(frame.y.title.text, own(point.y))];
  }
  const [row, column] = isCell ? point.pointNumber : [0, point.pointNumber];
  const k = row * reading.axes[0].length + column;
  const value = reading.values[k];
  return [
    reading.curve,
    line(frame.x.title.text, reading.axes[0][column]),
    isCell && line(frame.y.title.text, reading.axes[1][row]),
    value !== null && `<b>${line(reading.label, reading.words[value] ?? value)}</b>`,
    reading.statuses[reading.status[k]],
  ];
}

function tell({ points: [point], event }) {
  tip.innerHTML = describe(point).filter(Boolean).join("<br>");
  tip.hidden = false;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
}

show().catch((error) => (document.getElementById("hint").textContent = `This browser cannot show the page: ${error}`));
