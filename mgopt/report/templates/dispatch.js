// The dispatch chart. Only the period in view is drawn, which keeps a year of short steps quick.
{
  const MOST_POINTS = 1600;
  const element = document.getElementById("dispatch-chart");
  const slider = document.getElementById("dispatch-start");
  const spanButtons = document.querySelectorAll("button[data-days]");
  const STACKS = { supply: "up", unmet: "up", curtailed: "up", use: "down", loss: "down" };

  // From the top: power, then stored amounts with a panel for each unit, then each other carrier, then prices.
  const panelOf = ({ role, unit, panel }) => panel || ({ level: `Stored (${unit})`, price: unit }[role] ?? "Power (kW)");
  const panels = [...new Set(timeline.series.map(panelOf))];
  const crowded = panels.length > 5; // the chart must still fit on a printed page
  const [TOP_HEIGHT, LOWER_HEIGHT, GAP] = crowded ? [240, 470 / (panels.length - 1) - 16, 16] : [300, 100, 20];
  const height = TOP_HEIGHT + (panels.length - 1) * (LOWER_HEIGHT + GAP);
  element.style.height = `${height + 50}px`;
  const suffix = (panel) => (panel ? panel + 1 : "");

  let view;

  function means(values, stride) {
    const found = sequence(view.span / stride, (index) => {
      const part = values.slice(view.first + index * stride, view.first + (index + 1) * stride);
      return part.reduce((sum, value) => sum + value) / part.length;
    });
    return [...found, found.at(-1)]; // the last step needs an end
  }

  function traceOf(series, times, stride) {
    const stack = /_(supply|use)$/.test(series.role) ? series.role : STACKS[series.role];
    // A level is that at the end of its step, and changes steadily within it.
    const sloped = series.role === "level" && stride === 1;
    const values = sloped
      ? times.map((_, index) => series.values[Math.max(0, view.first + index - 1)])
      : means(series.values, stride);
    return {
      type: "scatter",
      mode: "lines",
      name: series.name,
      x: times,
      y: stack === "down" || stack?.endsWith("_use") ? values.map((value) => -value) : values,
      yaxis: `y${suffix(panels.indexOf(panelOf(series)))}`,
      line: { shape: sloped ? "linear" : "hv", color: series.colour, width: stack ? 0 : 1.4 },
      ...(stack && { stackgroup: stack, fillcolor: series.colour }),
    };
  }

  function layoutOf(range, stride) {
    const hoverformat = stride === STEPS_A_DAY ? "%a %-d %b" : "%a %-d %b, %H:%M";
    const anchor = `y${suffix(panels.length - 1)}`;
    const layout = {
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
      hoversubplots: "axis",
      margin: { l: 60, r: 16, t: 8, b: 42 },
      xaxis: { type: "date", range, anchor, fixedrange: false, hoverformat },
    };
    panels.forEach((text, panel) => {
      const bottom = height - TOP_HEIGHT - panel * (LOWER_HEIGHT + GAP);
      layout[`yaxis${suffix(panel)}`] = {
        domain: [bottom / height, (bottom + (panel ? LOWER_HEIGHT : TOP_HEIGHT)) / height],
        title: { text: crowded && panel ? text.replace(" (", "<br>(") : text, font: { size: 11 } },
        rangemode: "tozero",
        hoverformat: ",.4~r",
      };
    });
    return layout;
  }

  function describe(stride) {
    const style = { day: "numeric", month: "long", year: "numeric", timeZone: "UTC" };
    const ends = [view.first, view.first + view.span - 1].map((step) => YEAR_START + step * STEP_MS);
    const period = new Intl.DateTimeFormat("en-GB", style).formatRange(...ends);
    const averaged = stride === STEPS_A_DAY ? ", daily means" : stride > 1 ? ", hourly means" : "";
    document.getElementById("dispatch-period").textContent = period + averaged;
    slider.max = Math.ceil((STEPS - view.span) / STEPS_A_DAY);
    slider.value = Math.round(view.first / STEPS_A_DAY);
    for (const button of spanButtons) {
      button.setAttribute("aria-pressed", Math.min(STEPS, button.dataset.days * STEPS_A_DAY) === view.span);
    }
  }

  function show(first, span) {
    const stride = [1, STEPS_A_DAY / 24].find((steps) => span / steps <= MOST_POINTS) ?? STEPS_A_DAY;
    const whole = (steps) => Math.round(steps / stride) * stride;
    span = Math.min(STEPS, Math.max(3, whole(span)));
    view = { first: Math.max(0, Math.min(STEPS - span, whole(first))), span };
    describe(stride);
    const times = sequence(span / stride + 1, (index) => timeOf(view.first + index * stride));
    const [load, ...others] = timeline.series.map((series) => traceOf(series, times, stride));
    return draw(element, [...others, load], layoutOf([times[0], times.at(-1)], stride));
  }

  const midnightBefore = (step) => step - (step % STEPS_A_DAY);
  const showPeakWeek = () => show(midnightBefore(timeline.peakStep) - 3 * STEPS_A_DAY, 7 * STEPS_A_DAY);
  const stepAt = (time) => {
    const [day, clock = "00"] = time.split(" "); // Plotly leaves off the parts that are zero
    return (Date.parse(`${day}T${clock.length > 2 ? clock.slice(0, 5) : `${clock}:00`}Z`) - YEAR_START) / STEP_MS;
  };

  showPeakWeek().then(() => {
    element.on("plotly_doubleclick", showPeakWeek);
    element.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
      const [from, to] = element.layout.xaxis.range.map(stepAt);
      show(from, to - from);
    });
  });
  slider.addEventListener("input", () => show(slider.value * STEPS_A_DAY, view.span));
  for (const button of spanButtons) {
    button.addEventListener("click", () => show(midnightBefore(view.first), button.dataset.days * STEPS_A_DAY));
  }
  for (const button of document.querySelectorAll("button[data-move]")) {
    button.addEventListener("click", () => show(view.first + button.dataset.move * view.span, view.span));
  }
}
