// The maps: the chosen scenario, the baseline, and the difference between them.

const NO_VALUE = "#e4e4e4";

// A class is [from, to, text, colour].
function classColour(classes, value) {
  if (!Number.isFinite(value)) return NO_VALUE;
  return (classes.find(([, to]) => value < to) ?? classes.at(-1))[3];
}

function mapValueText(layer, value, signed) {
  if (!Number.isFinite(value)) return "–";
  const rounded = (number) => number.toLocaleString("en", { maximumSignificantDigits: 3 });
  const size = Math.abs(value);
  const texts = { lfi: () => format(size), effort: () => `${rounded(Number((100 * size).toFixed(2)))}%` };
  const text = texts[layer.quantity]?.() ?? rounded(Number(size.toFixed(4)));
  return /[1-9]/.test(text) && (signed || value < 0) ? `${value < 0 ? "−" : "+"}${text}` : text;
}

// What each map shows. Its `whole` is the value of the whole sea.
function mapViews(layer) {
  const views = compared().map(({ scenario }) => {
    const values = layer.values[scenario];
    const whole = layer.quantity === "lfi" ? judgedOf(data.lfi, scenario) : layer.totals[scenario];
    return { name: () => nameOf(scenario), scenario, values, whole, classes: layer.amounts };
  });
  if (views.length < 2) return views;
  const [chosen, usual] = views;
  const minus = (own, other) => (own === null || other === null ? null : own - other);
  const values = chosen.values.map((own, cell) => minus(own, usual.values[cell]));
  const whole = minus(chosen.whole, usual.whole);
  return [...views, { name: () => "Difference", scenario: chosen.scenario, values, whole, classes: layer.changes, signed: true }];
}

function mapFigure(layer, view, views) {
  const { width, height, outline, cells, areas } = data.map;
  const sea = make("path", { d: outline, fill: cells.length ? NO_VALUE : classColour(view.classes, view.whole) });
  const rectangles = cells.map(({ name, path }, cell) => {
    const shape = make("path", { class: "cell", d: path, fill: classColour(view.classes, view.values[cell]) });
    const lines = () => views.map((each) => [each.name(), `: ${mapValueText(layer, each.values[cell], each.signed)}`]);
    onPoint(shape, (event) => showTip(event.clientX, event.clientY, name, lines()));
    return shape;
  });
  const closures = layer.closed[view.scenario].map((area) => make("path", { class: "closed", d: areas[area] }));
  const frame = { viewBox: `-2 -2 ${width + 4} ${height + 4}`, role: "img", "aria-label": `Map: ${layer.title}` };
  const key = view.classes.map(([, , text, colour]) => make("li", {}, make("i", { style: `background:${colour}` }), text));
  return make("figure", {},
    make("figcaption", {}, view.name(), make("small", {}, `whole sea: ${mapValueText(layer, view.whole, view.signed)}`)),
    make("svg", frame, sea, ...rectangles, make("path", { class: "coast", d: outline }), ...closures),
    make("ol", { class: "map-key" }, ...key));
}

function drawMaps() {
  const layers = data.map.layers.filter((each) => each.quantity === state.quantity);
  const layer = layers.find((each) => each.metier === state.metier) ?? layers[0];
  const menu = byId("metier");
  menu.hidden = layers.length < 2;
  menu.replaceChildren(...layers.map(({ metier }) => make("option", {}, metier ?? "")));
  menu.selectedIndex = layers.indexOf(layer);
  byId("map-title").textContent = [layer.title, layer.metier].filter(Boolean).join(", ");
  const isClosed = layer.closed[state.scenario].length > 0;
  byId("map-note").textContent = `${layer.note} ${isClosed ? "Black lines are closed areas." : ""}`;
  if (compared().some(({ scenario }) => !layer.values[scenario])) {
    const text = "Only the best scenarios have this map. For another, run fcsm report with --scenario.";
    byId("maps").replaceChildren(make("p", { class: "note" }, text));
    return;
  }
  const views = mapViews(layer);
  byId("maps").replaceChildren(...views.map((view) => mapFigure(layer, view, views)));
}
