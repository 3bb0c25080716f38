"use strict";
// Line charts are drawn here, not ahead of time, so that the reader can pick among many variants.
(() => {
  const data = JSON.parse(document.getElementById("chart-data").textContent);
  const DASHES = ["", "", "7 3", "9 3 2 3", "2 2", "12 3", "6 2 2 2 2 2"];
  const FAINT = "#d5d9de";
  const byId = (id) => document.getElementById(id);
  // Variant to colour, in the order of choosing.
  const chosen = new Map(data.chosen.map((variant, colour) => [variant, colour]));
  let problem = data.first;

  function fill(parent, node, attributes, text) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return parent.appendChild(node);
  }
  const html = (parent, tag, attributes = {}, text) => fill(parent, document.createElement(tag), attributes, text);
  const svg = (parent, tag, attributes = {}, text) =>
    fill(parent, document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, text);

  function stroke(variant, colours = chosen) {
    const colour = colours.get(variant);
    if (colour === undefined) return { stroke: FAINT, "stroke-width": 1.2, fill: "none" };
    return { stroke: data.colours[colour], "stroke-dasharray": DASHES[colour], "stroke-width": 2, fill: "none" };
  }

  function key(parent, variant) {
    svg(svg(parent, "svg", { class: "swatch" }), "path", { d: "M0 5H24", ...stroke(variant) });
    parent.append(data.labels[variant]);
  }

  // The stretches of indices at which a line has a value.
  function stretches(values) {
    const found = [];
    values.forEach((value, i) => {
      if (value < 0) return;
      if (i === 0 || values[i - 1] < 0) found.push([]);
      found.at(-1).push(i);
    });
    return found;
  }

  function draw(figure, chart, height, colours) {
    const width = figure.clientWidth;
    const left = 12 + 6.5 * Math.max(4, ...chart.ticks.map(([, text]) => text.length));
    const x = (part) => (left + part * (width - left - 16)).toFixed(1);
    const y = (part) => (10 + (1 - part) * (height - 48)).toFixed(1);
    const axis = chart.axes.at(byId("logarithmic").checked ? -1 : 0);
    const plot = svg(figure, "svg", { height, role: "img", "aria-label": chart.title });
    for (const [part, text] of chart.ticks) {
      svg(plot, "path", { d: `M${x(0)} ${y(part)}H${x(1)}`, stroke: "#eceef1" });
      svg(plot, "text", { x: left - 6, y: y(part), dy: 4, "text-anchor": "end" }, text);
    }
    const centred = (part, row, text) => svg(plot, "text", { x: x(part), y: row, "text-anchor": "middle" }, text);
    for (const [part, text] of axis.ticks) centred(part, height - 20, text);
    centred(0.5, height - 4, axis.title);
    if (!chart.ticks.length) centred(0.5, y(0.5), chart.empty);

    const [faint, bands, lines] = [0, 1, 2].map(() => svg(plot, "g"));
    const points = (values, indices) => indices.map((i) => `${x(axis.x[i] / data.steps)} ${y(values[i] / data.steps)}`).join("L");
    for (const [index, [median, lower, upper]] of Object.entries(chart.lines)) {
      const variant = Number(index);
      const parts = stretches(median);
      const d = parts.map((part) => `M${points(median, part)}h0.1`).join("");
      svg(svg(colours.has(variant) ? lines : faint, "path", { d, ...stroke(variant, colours) }), "title", {}, data.labels[variant]);
      if (lower && colours.has(variant)) {
        const outline = parts.map((part) => `M${points(lower, part)}L${points(upper, [...part].reverse())}Z`);
        svg(bands, "path", { d: outline.join(""), fill: stroke(variant, colours).stroke, opacity: 0.12 });
      }
    }
  }

  function show(id, charts, height, colours = chosen) {
    if (!byId(id)) return;
    byId(id).replaceChildren();
    // All the figures first, since each one's width depends on the others.
    const figures = charts.map((chart) => {
      const figure = html(byId(id), "figure");
      html(figure, "figcaption", {}, chart.title);
      return figure;
    });
    figures.forEach((figure, i) => draw(figure, charts[i], height, colours));
  }

  function showBoxes({ title, ticks, rows }) {
    const parent = byId("boxes");
    parent.replaceChildren();
    const at = (part) => `${(100 * part).toFixed(1)}%`;
    function row(name, count, kind = "row") {
      const line = html(parent, "div", { class: kind });
      html(line, "span", { class: "name" }, name);
      const plot = svg(line, "svg");
      html(line, "span", { class: "count" }, count);
      return plot;
    }
    byId("boxes-title").textContent = title;
    const scale = row("", "", "row head");
    // A phone has room for few long numbers.
    const every = Math.ceil((ticks.length * 7 * (1 + Math.max(0, ...ticks.map(([, text]) => text.length)))) / scale.clientWidth);
    ticks.forEach(([part, text], i) => {
      const anchor = text.length < 7 ? "middle" : ({ 0: "start", 1: "end" }[part] ?? "middle");
      if (i % every === 0) svg(scale, "text", { x: at(part), y: 14, "text-anchor": anchor }, text);
    });
    for (const [variant, count, box] of rows) {
      const plot = row(data.labels[variant], count);
      for (const [part] of ticks) svg(plot, "line", { x1: at(part), x2: at(part), y2: "100%", stroke: "#e2e5e9" });
      if (!box.length) continue;
      const [median, lower, upper, least, most] = box;
      svg(plot, "line", { x1: at(least), x2: at(most), y1: "50%", y2: "50%", stroke: "#444b54" });
      svg(plot, "rect", { x: at(lower), width: at(upper - lower), y: "22%", height: "56%", fill: "#d4e7f4", stroke: "#444b54" });
      svg(plot, "line", { x1: at(median), x2: at(median), y1: "15%", y2: "85%", stroke: data.colours[1], "stroke-width": 3 });
    }
  }

  function toggle(variant) {
    if (chosen.delete(variant)) return;
    if (chosen.size === data.colours.length) chosen.delete([...chosen.keys()].find((other) => other !== 0));
    const used = new Set(chosen.values());
    chosen.set(variant, data.colours.findIndex((_, colour) => !used.has(colour)));
  }

  function buttons(id, items, act) {
    return items.map((_, index) => {
      const button = html(byId(id), "button");
      button.addEventListener("click", () => {
        act(index);
        update();
      });
      return button;
    });
  }
  const variantButtons = buttons("variants", data.labels, toggle);
  const problemButtons = buttons("problems", data.problems, (index) => (problem = index));

  function update() {
    // While the charts are empty the page is shorter, and the browser would scroll up.
    const position = window.scrollY;
    variantButtons.forEach((button, variant) => {
      button.replaceChildren();
      button.setAttribute("aria-pressed", chosen.has(variant));
      button.hidden = !data.traced.includes(variant);
      key(button, variant);
    });
    problemButtons.forEach((button, index) => {
      button.textContent = data.problems[index].name;
      button.setAttribute("aria-pressed", index === problem);
    });
    byId("legend").replaceChildren();
    for (const variant of chosen.keys()) key(html(byId("legend"), "span"), variant);
    const { main, telemetry, boxes } = data.problems[problem];
    byId("telemetry-part").hidden = !telemetry.length;
    show("ecdf", data.ecdf, 300);
    show("convergence", main, 270);
    showBoxes(boxes);
    show("telemetry", telemetry, 180);
    showLosses();
    window.scrollTo(window.scrollX, position);
  }

  // A closed part has no width, so its charts wait until it opens. The baseline is variant 0.
  const folds = [...document.querySelectorAll("#why details")];
  function showLosses() {
    const position = window.scrollY;
    data.losses.forEach(({ variant, problems }, i) => {
      const pair = new Map([[0, 0], [variant, 1]]);
      if (folds[i].open) problems.forEach((charts, j) => show(`loss-${i}-${j}`, charts, 180, pair));
    });
    window.scrollTo(window.scrollX, position);
  }
  for (const fold of folds) fold.addEventListener("toggle", showLosses);

  byId("logarithmic").addEventListener("change", update);
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (window.innerWidth === width) return;
    width = window.innerWidth;
    update();
  });
  update();
})();
