// What the report and the advice page share.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);

// Okabe and Ito's colours, which stay apart for colour-blind readers.
const [BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY] =
  ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#555555"];
const PALETTE = [BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x"];

// Plotly reads tags in any text, so users' names pass through here.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/%/g, "&#37;");
const faint = (colour, alpha) => colour + Math.round(alpha * 255).toString(16).padStart(2, "0");
const axis = (text, more) => ({ title: { text, standoff: 8 }, automargin: true, zeroline: false, ...more });
const fromZero = (text, more) => axis(text, { rangemode: "tozero", ...more });
const percentAxis = (text) => fromZero(text, { tickformat: ".1~%" });

function add(parent, name, properties) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

function gridUnder(parent, heading, size = "") {
  if (heading) add(parent, "h3", { textContent: heading });
  return add(parent, "div", { className: `grid ${size}` });
}

// A reference line: level(y) runs across, and upright(x) runs up. Its name goes in the legend,
// where no line can cross it.
function referenceLine(place, name, dash) {
  return { type: "line", ...place, name, showlegend: Boolean(name), line: { color: "#222", width: 1, dash } };
}

const level = (y, name, dash = "dash") => referenceLine({ xref: "paper", x0: 0, x1: 1, y0: y, y1: y }, name, dash);
const upright = (x, dash = "dot", name = "") => referenceLine({ yref: "paper", y0: 0, y1: 1, x0: x, x1: x }, name, dash);

const shadedYears = (first, last) =>
  ({ type: "rect", yref: "paper", y0: 0, y1: 1, x0: first - 0.5, x1: last + 0.5, layer: "below", line: { width: 0 }, fillcolor: faint(GREY, 0.1) });

function band(x, low, high, colour, alpha) {
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: faint(colour, alpha) }];
}

function figure(grid, name, caption, traces, layout) {
  const box = add(grid, "figure");
  box.dataset.figure = name;
  const plot = add(box, "div", { className: "plot" });
  if (layout.height) plot.style.height = `${layout.height}px`;
  const below = add(box, "figcaption", { textContent: caption });
  for (const format of ["svg", "png"]) {
    const options = { format, filename: name, width: 720, height: layout.height ?? 450, scale: format === "png" ? 3 : 1 };
    add(below, "button", { textContent: format.toUpperCase(), onclick: () => Plotly.downloadImage(plot, options) });
  }
  const style = {
    margin: { t: 30, r: 12, b: 45, l: 55 },
    font: { family: "system-ui, Arial, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hovermode: "closest",
    // Dragging would trap a finger that means to scroll.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  Plotly.newPlot(plot, traces, { ...style, ...layout }, { responsive: true, displayModeBar: false });
}

function empty(element) {
  element.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  element.replaceChildren();
}

// Plots do not follow the width of the paper by themselves.
function setWidths(width) {
  for (const plot of document.querySelectorAll(".plot")) {
    const sideBySide = plot.closest(".small, .medium, .paired");
    const size = { width: width && (sideBySide ? width / 2 : width), autosize: !width };
    // On paper a long legend would fill a small plot, so only the first of a group keeps it.
    const isRepeat = plot.closest(".paired") && plot.parentNode.previousSibling && plot.data.filter((t) => t.name && t.showlegend !== false).length > 3;
    Plotly.relayout(plot, { ...size, "font.size": width && sideBySide ? 9 : 12, ...(isRepeat ? { showlegend: !width } : {}) });
  }
}
addEventListener("beforeprint", () => setWidths(640));
addEventListener("afterprint", () => setWidths(null));
