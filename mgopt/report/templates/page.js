"use strict";
// Draws every chart in one style, and fits it to the screen or the paper.

const PAPER_WIDTH = 676; // pixels between the margins of A4
const AXIS = {
  gridcolor: "#e9edf0",
  zerolinecolor: "#8794a0",
  automargin: true,
  fixedrange: true,
  exponentformat: "B",
  separatethousands: true,
  hoverformat: ",.0f",
  ticklabelstandoff: 4,
};

const INDIAN = document.documentElement.dataset.numbers === "indian";
const SUFFIXES = { k: 1e3, M: 1e6, B: 1e9 };
Plotly.register({ moduleType: "locale", name: "en-IN", dictionary: {}, format: { grouping: [3, 2, 2, 2, 2, 2, 2] } });

// Turns a tick such as "1.5M" into "15 lakh".
function inLakhOrCrore(tick) {
  const [, sign, digits, suffix] = tick.match(/^(−?)([\d.,]+)([kMB])$/) ?? [];
  if (!suffix) return null;
  const size = digits.replaceAll(",", "") * SUFFIXES[suffix];
  const [unit, name] = size >= 1e7 ? [1e7, " crore"] : size >= 1e5 ? [1e5, " lakh"] : [1, ""];
  return sign + (size / unit).toLocaleString("en-IN", { maximumFractionDigits: 6 }) + name;
}

// Plotly chooses the ticks, so they are renamed after each drawing. Axes of names keep their text.
function renameTicks(element) {
  const changes = {};
  for (const [key, axis] of Object.entries(element.layout)) {
    if (!/^[xy]axis/.test(key) || axis.ticktext || axis.type === "category") continue;
    const ticks = [...element.querySelectorAll(`.${key.replace("axis", "")}tick text`)].map((tick) => tick.textContent);
    const aliases = ticks.map((tick) => [tick, inLakhOrCrore(tick)]).filter(([tick, alias]) => alias && !axis.labelalias?.[tick]);
    if (aliases.length) changes[`${key}.labelalias`] = { ...axis.labelalias, ...Object.fromEntries(aliases) };
  }
  if (Object.keys(changes).length) Plotly.relayout(element, changes);
}

function draw(element, data, layout) {
  const styled = {
    width: element.clientWidth,
    height: element.clientHeight,
    font: { family: getComputedStyle(element).fontFamily, size: 11, color: "#465561" },
    margin: { l: 48, r: 10, t: 8, b: 26 },
    showlegend: false,
    barmode: "relative",
    bargap: 0.3,
    hovermode: "x unified",
    hoverlabel: { namelength: -1, bgcolor: "white", bordercolor: "#c3ccd3", font: { color: "#1d2b36" } },
    dragmode: false,
    xaxis: {},
    yaxis: {},
    ...layout,
  };
  for (const key of Object.keys(styled)) {
    if (/^[xy]axis/.test(key)) styled[key] = { ...AXIS, ...styled[key] };
  }
  const config = { displayModeBar: false, doubleClick: false, showTips: false };
  if (!INDIAN) return Plotly.react(element, data, styled, config);
  for (const trace of data) if (trace.colorbar) trace.colorbar.tickformat ??= ",.6~r";
  const isNew = !element.layout;
  const drawn = Plotly.react(element, data, styled, { ...config, locale: "en-IN" });
  if (isNew) element.on("plotly_afterplot", () => renameTicks(element));
  return drawn.then(() => renameTicks(element));
}

// A browser lays out the printed page without telling scripts its width, so charts are sized for paper beforehand.
function fit(onPaper) {
  for (const element of document.querySelectorAll(".js-plotly-plot")) {
    const halved = element.closest(".maps:not(.wide)");
    const width = !onPaper ? element.clientWidth : halved ? PAPER_WIDTH / 2 - 10 : PAPER_WIDTH;
    if (width !== element.layout.width) Plotly.relayout(element, { width });
  }
}

let printing = false;
addEventListener("beforeprint", () => fit((printing = true)));
addEventListener("afterprint", () => fit((printing = false)));
new ResizeObserver(() => fit(printing)).observe(document.querySelector("main"));

for (const source of document.querySelectorAll("script.figure")) {
  const { data, layout } = JSON.parse(source.textContent);
  draw(source.previousElementSibling, data, layout);
}
