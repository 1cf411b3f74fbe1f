// The headline and the tables.

import { sparkline, swatch } from "./charts.js";
import { inWords } from "./state.js";
import { byId, change, direction, fixed, html, last, percent, ratio, refill, sum } from "./text.js";

export const finalTotal = (answer, name) => sum(answer[name].map(last));
const heads = (...cells) => html("thead", {}, html("tr", {}, cells.map(([text, colspan = 1]) => html("th", { scope: "col", colspan }, text))));

export function drawHeadline(view) {
  const { current, usual, target, unit, band, endYear } = view, lfi = last(current.lfi);
  const tile = (id, title, value, ...below) => html("div", { class: "tile" }, html("span", {}, title), html("strong", { id }, value), html("span", {}, below));
  const against = (value, before) => (current === usual ? ["the status quo"] : [change(value, before), html("span", { class: "roomy" }, " vs the status quo")]);
  const total = (name, title) => {
    const value = finalTotal(current, name);
    return tile(`total-${name}`, title, [unit.of(value), html("small", {}, ` ${unit.name}`)], ...against(value, finalTotal(usual, name)));
  };
  const { lfi_text: lfiText, meets_target: meets, on_target_from: from, collapsed } = current.verdict;
  let below = against(lfi, last(usual.lfi));
  if (target !== null && lfi !== null) {
    below = [html("span", { class: `change ${meets ? "up" : "down"}` }, meets ? `✓ On target from ${from}` : "Below the target")];
    if (band) below.push(html("span", { id: "chance" }, ` in the central run; ${band.final_lfi.filter((each) => each >= target).length} of ${band.final_lfi.length} members meet it`));
  }
  if (collapsed) below.push(html("span", { id: "collapse", class: "change down" }, `Collapse of ${collapsed}`));
  refill(byId("headline"), tile("lfi", `LFI in ${endYear}`, lfiText, ...below), total("landings", "Landings"), total("ssb", [html("span", { class: "roomy" }, "Spawning biomass"), html("abbr", { class: "cramped", title: "Spawning stock biomass" }, "SSB")]));
  byId("pocket").textContent = `LFI ${lfiText}`;
}

// The server words the verdict, as it does for the terminal and the report.
export function drawVerdict({ current, band }) {
  const statements = [...current.verdict.statements];
  const risks = (band?.risks ?? []).map((text) => ["warning", text]);
  statements.splice(statements.findIndex(([kind]) => kind === "scope"), 0, ...risks);
  refill(byId("verdict"), statements.map(([kind, text]) => html("p", { class: `says-${kind}` }, text)));
}

export function drawComparison(view, { restore, unpin }) {
  const { usual, unit, target } = view;
  const rows = view.lines.map(({ name, answer, line, setting, pin }) => {
    const words = inWords(setting, view.sea), landings = finalTotal(answer, "landings");
    const title = pin ? html("button", { class: "link", "data-key": `use ${name}`, title: "Set the sliders to this scenario", onclick: () => restore(pin) }, name) : name;
    const remove = pin ? html("button", { class: "quiet", "aria-label": `Unpin ${name}`, "data-key": `unpin ${name}`, onclick: () => unpin(pin) }, "✕") : "";
    return html("tr", {},
      html("th", { scope: "row" }, html("div", { class: "named" }, swatch(line), html("div", {}, html("bdi", {}, title), words && words !== name ? html("small", {}, words) : null, answer.verdict.collapsed ? html("small", { class: "change down" }, `Collapse of ${answer.verdict.collapsed}`) : null))),
      html("td", {}, answer.verdict.lfi_text),
      target !== null && html("td", { class: "roomy" }, String(answer.verdict.on_target_from ?? "–")),
      html("td", {}, unit.of(landings)),
      html("td", {}, setting.size ? change(landings, finalTotal(usual, "landings")) : ""),
      html("td", {}, remove));
  });
  const head = heads([`In ${view.endYear}`], ["LFI"], ...(target === null ? [] : [["On target from"]]), [`Landings, ${unit.name}`], ["Change"]);
  if (target !== null) head.querySelector("th:nth-child(3)").className = "roomy";
  head.firstChild.append(html("td"));
  refill(byId("comparison"), head, html("tbody", {}, rows));
}

export function drawStocks(view, follow) {
  const { current, usual, unit } = view;
  const rows = view.sea.levers.species.map(([name, label], at) => {
    const cells = ["ssb", "landings"].flatMap((variable) => {
      const values = current[variable][at], before = usual[variable][at];
      return [html("td", { class: "picture" }, sparkline(view, values, before)), html("td", { class: variable }, unit.of(last(values))), html("td", {}, change(last(values), last(before)))];
    });
    const button = html("button", { class: "link", "aria-pressed": at === view.focus, "data-key": name }, label);
    return html("tr", { "data-species": name, onclick: () => follow(at) }, html("th", { scope: "row" }, button), cells);
  });
  refill(byId("stocks"), heads(["Species"], [`Spawning biomass, ${unit.name}`, 3], [`Landings, ${unit.name}`, 3]), html("tbody", {}, rows));
}

// Each row is [label, value, the status quo's value].
function drawBars(id, titles, rows, write, tone) {
  const top = Math.max(...rows.flatMap(([, ...values]) => values)) || 1;
  const body = rows.map(([label, value, usual]) => {
    const bar = html("div", { class: "track", style: `--value: ${(100 * value) / top}%; --usual: ${(100 * usual) / top}%`, title: `Status quo: ${write(usual)}` });
    return html("tr", {}, html("th", { scope: "row" }, label), html("td", { class: "picture" }, bar), html("td", { class: "value" }, write(value)), html("td", {}, change(value, usual, tone)));
  });
  refill(byId(id), rows.length && heads([titles[0]], [titles[1], 2], ["Change"]), html("tbody", {}, body));
}

export function drawMetiers({ sea, current, usual, unit }) {
  const rows = sea.levers.metiers.map(([, label], at) => [label, current.metiers[at], usual.metiers[at]]);
  const rest = [current, usual].map((answer) => Math.max(0, finalTotal(answer, "landings") - sum(answer.metiers)));
  if (Math.max(...rest) > 1e-6 * finalTotal(usual, "landings")) rows.push(["No métier", ...rest]);
  drawBars("metiers", ["Métier", `Landings, ${unit.name}`], rows, unit.of);
}

const MOST_CAUSES = 6;

export function drawCauses({ sea, current, usual, focus, endYear }) {
  const eaters = [...sea.levers.species, ...sea.levers.predators].map(([, label], at) => [label, current.predation[at][focus] ?? 0, usual.predation[at][focus] ?? 0]);
  const size = ([, ...rates]) => Math.max(...rates);
  const all = eaters.filter(size).sort((a, b) => b[2] - a[2]), rest = all.length > MOST_CAUSES + 1 ? all.splice(MOST_CAUSES) : [];
  if (rest.length) all.push(["Other predators", sum(rest.map((row) => row[1])), sum(rest.map((row) => row[2]))]);
  const rows = [["Fishing", current.fishing[focus] ?? 0, usual.fishing[focus] ?? 0], ...all].filter(size);
  const write = (rate) => (rate > 0 && rate < 0.0005 ? "<0.001" : fixed(rate));
  drawBars("why", ["Cause", "Mortality per year"], rows, write, (times) => ({ up: "down", down: "up" })[direction(times)] ?? "level");

  const times = ratio(current.biomass[focus], usual.biomass[focus]), way = direction(times);
  const cause = current.main_sources[focus];
  let text = `Its biomass in ${endYear} is that of the status quo.`;
  if (times === null) text = `It has died out by ${endYear} in the status quo.`;
  else if (way !== "level") {
    text = `Its biomass in ${endYear} is ${times >= 10 ? `${percent(times).slice(1)} times that of` : `${percent(times).slice(1)} ${way === "down" ? "below" : "above"}`} the status quo.`;
    if (cause) text += ` The largest ${way === "down" ? "rise" : "fall"} in mortality comes from ${cause.toLowerCase()}.`;
  }
  byId("why-text").textContent = rows.length ? text : `${text} It is neither fished nor eaten.`;
}

export function drawCautions({ lines, band }, description) {
  // A caution that another run raised with other numbers is said once, with those of the sliders' scenario.
  const form = (text) => text.replace(/\b\d[\d.,]*/g, "#"), cautions = new Set();
  for (const raised of [...lines.toReversed().map(({ answer }) => answer.cautions), band?.cautions ?? []]) {
    const said = [...cautions].map(form);
    for (const text of raised) if (!said.includes(form(text))) cautions.add(text);
  }
  refill(byId("cautions"), [...cautions].map((text) => html("li", {}, html("strong", {}, "Caution: "), text)));
  byId("trust-title").textContent = `Before you trust it${cautions.size > 1 ? `: ${cautions.size} cautions` : ""}`;
  byId("description").textContent = description || (cautions.size ? "" : "These runs raised no caution, and the set has no description.");
}
