// The parts of the page that follow the reader's choice of scenario and variable.

const PAPER_WIDTHS = { pair: 340, panel: 170 };
const state = { scenario: 0, variable: "biomass", quantity: "lfi", metier: null, printing: false };
const judgedAt = data.years.indexOf(data.judgedYear);
const byId = (id) => document.getElementById(id);
const nameOf = (scenario) => make("bdi", {}, data.scenarios[scenario]);
const judgedOf = (series, scenario) => linesOf(series, scenario)[0][judgedAt];

function compared() {
  const chosen = { scenario: state.scenario, role: "chosen" };
  const alone = data.baseline === null || data.baseline === state.scenario;
  return alone ? [chosen] : [chosen, { scenario: data.baseline, role: "usual" }];
}

function legend(section, ...more) {
  const entries = compared().map(({ scenario, role }) => [swatch(role), nameOf(scenario)]);
  const spans = [[swatch("past"), "History"], ...entries, ...more].map((parts) => make("span", {}, ...parts));
  byId(section).querySelector(".legend").replaceChildren(...spans);
}

function fillTable(table, headings, rows, more = []) {
  const row = (name, cells) => make("tr", {}, make("th", { scope: "row" }, name), ...cells);
  table.replaceChildren(
    make("caption", {}, "Scenario ", nameOf(state.scenario), ` in ${data.judgedYear}`, ...more),
    make("thead", {}, make("tr", {}, ...headings.map((text) => make("th", { scope: "col" }, text)))),
    make("tbody", {}, ...rows.map((cells, species) => row(data.species[species], cells))),
  );
}

function drawTrajectories() {
  const shown = compared();
  const others = [...data.scenarios.keys()].filter((index) => !shown.some((each) => each.scenario === index));
  legend("trajectories", ...(others.length ? [[swatch("other"), "Other scenarios"]] : []));
  const charts = {
    "lfi-chart": { series: data.lfi, unit: "", target: data.target, label: "Large fish indicator by year" },
    "landings-chart": { series: data.landings, unit: "kt", label: "Landings by year" },
  };
  for (const [id, chart] of Object.entries(charts)) {
    const width = state.printing ? PAPER_WIDTHS.pair : byId(id).clientWidth;
    byId(id).replaceChildren(lineChart({ ...chart, shown, others, width, height: Math.max(210, 0.62 * width) }));
  }
}

function drawSpecies() {
  const { title, unit, series } = data.variables[state.variable];
  legend("species", [make("strong", {}, `${title} (${unit})`)]);
  const figures = data.species.map((name) => make("figure", {}, make("figcaption", {}, name)));
  byId("species-charts").replaceChildren(...figures);
  const width = state.printing ? PAPER_WIDTHS.panel : figures[0].clientWidth;
  figures.forEach((figure, species) => {
    const label = `${title} of ${data.species[species]} by year`;
    const height = Math.max(110, 0.6 * width);
    figure.append(lineChart({ series: series[species], shown: compared(), unit, label, width, height }));
  });

  const comparing = compared().length > 1;
  const variables = Object.values(data.variables);
  const cell = (variable, species) => {
    const value = judgedOf(variable.series[species], state.scenario);
    if (!comparing) return make("td", {}, format(value, variable.unit));
    const change = Math.round(100 * (variable.changes[state.scenario][species] ?? NaN));
    const text = Number.isFinite(change) ? `${["−", "", "+"][Math.sign(change) + 1]}${Math.abs(change)}%` : "–";
    return make("td", {}, format(value, variable.unit), make("small", {}, text));
  };
  fillTable(
    byId("species-table"),
    ["Species", ...variables.map((variable) => `${variable.title} (${variable.unit})`)],
    data.species.map((_, species) => variables.map((variable) => cell(variable, species))),
    comparing ? [", and the change from ", nameOf(data.baseline), data.members ? " (medians; each member is compared with itself)" : ""] : [],
  );
}

function drawDiet() {
  const rows = data.diet.kt[state.scenario].map((eaten, predator) => {
    const total = eaten.reduce((sum, each) => sum + each, 0);
    const cells = eaten.map((amount, prey) => {
      if (!amount) return make("td");
      const share = amount / total;
      const style = `background:rgba(0,158,115,${(0.65 * Math.sqrt(share)).toFixed(2)})`;
      const cell = make("td", { style }, share < 0.005 ? "<1" : (100 * share).toFixed(0));
      const line = `${data.diet.prey[prey]}: ${format(amount, "kt")} kt, ${(100 * share).toFixed(1)}% of its food`;
      onPoint(cell, (event) => showTip(event.clientX, event.clientY, `${data.species[predator]} eats`, [[line]]));
      return cell;
    });
    return [...cells, make("td", {}, format(total, "kt"))];
  });
  const prey = [...data.diet.prey, "All food (kt)"].map((name) => make("span", {}, name));
  fillTable(byId("diet-table"), ["Predator", ...prey], rows);
}

function draw() {
  hideTip();
  byId("scenario").value = state.scenario;
  for (const key of ["scenario", "variable", "quantity"]) {
    for (const button of document.querySelectorAll(`[data-${key}]`)) {
      button.setAttribute("aria-pressed", button.dataset[key] === String(state[key]));
    }
  }
  drawTrajectories();
  drawSpecies();
  if (data.diet) drawDiet();
  if (data.map) drawMaps();
}

function change(changes) {
  Object.assign(state, changes);
  draw();
}

byId("scenario").addEventListener("change", (event) => change({ scenario: Number(event.target.value) }));
byId("metier")?.addEventListener("change", (event) => change({ metier: event.target.value }));
document.addEventListener("click", (event) => {
  const { scenario, variable, quantity } = event.target.closest("button")?.dataset ?? {};
  if (scenario) change({ scenario: Number(scenario) });
  if (variable) change({ variable });
  if (quantity) change({ quantity });
});
document.addEventListener("pointerdown", hideTip, true);
addEventListener("beforeprint", () => change({ printing: true }));
addEventListener("afterprint", () => change({ printing: false }));
// A phone fires this when its address bar slides away, with no change of width.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) draw();
  drawnWidth = innerWidth;
});
draw();
