"use strict";
// Asks for the design at the slider's value. While one answer is awaited, only the latest further move is kept.

const slide = document.getElementById("slide");
if (slide) {
  const [slider, box, working] = ["slider", "value", "working"].map((id) => document.getElementById(id));
  const costs = new Map();
  let busy = false;

  function drawCosts() {
    const x = [...costs.keys()].sort((a, b) => a - b);
    const trace = { type: "scatter", mode: "lines+markers", x, y: x.map((value) => costs.get(value)), name: slide.dataset.cost, line: { color: "#17607d" } };
    const range = [Math.min(slider.min, ...x), Math.max(slider.max, ...x)];
    const xaxis = { range: range.map((end, side) => end + (side - 0.5) * 0.04 * (range[1] - range[0])), hoverformat: "~g" };
    // The axis spans at least a hundredth of the cost, so that rounding error is not drawn as a slope.
    const [least, most] = [Math.min(...trace.y), Math.max(...trace.y)];
    const margin = Math.max(0.08 * (most - least), 0.005 * Math.abs(most));
    if (x.length) draw(document.getElementById("curve"), [trace], { xaxis, yaxis: { range: [least - margin, most + margin] } });
  }

  async function solve() {
    if (busy || !box.reportValidity()) return;
    const asked = box.value;
    busy = true;
    working.textContent = `Solving at ${asked}…`;
    document.getElementById("result").classList.add("stale");
    const started = performance.now();
    const page = await post(location.pathname, new FormData(slide));
    busy = false;
    working.textContent = "";
    if (page) {
      const result = page.getElementById("result");
      const seconds = ((performance.now() - started) / 1000).toFixed(1);
      working.textContent = result.dataset.npc ? `Solved at ${asked} in ${seconds} s.` : `There is no design at ${asked}.`;
      document.getElementById("result").replaceWith(result);
      if (result.dataset.npc) costs.set(Number(result.dataset.value), Number(result.dataset.npc));
      drawCosts();
    }
    if (box.value !== asked) solve();
  }

  slider.addEventListener("input", () => (box.value = slider.value));
  box.addEventListener("input", () => (slider.value = box.value));
  // Enter in the box asks for its value. It would otherwise press the button that keeps a variant.
  box.addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), solve()));
  for (const control of [slider, box]) control.addEventListener("change", solve);
  solve();
}
