// The sliders and switches.

import { byId, html } from "./text.js";

const SLIDER_YEARS = 50;

// A slider with a box for an exact number. The box may go beyond the slider, to `limit`.
function slider({ key, label, spoken, min, max, step, limit, usual, sign, read, write }) {
  const range = html("input", { type: "range", id: `slider-${key}`, min, max, step, "aria-label": spoken });
  const box = html("input", { type: "number", min, max: limit, step: step < 1 ? "any" : 1, required: "", "aria-label": `${spoken}, as a number` });
  const row = html("div", { class: "slider", "data-lever": key }, html("label", { for: range.id }, label), range, html("span", { class: "box" }, sign, box));
  const along = (value) => `${(100 * (Math.min(value, max) - min)) / (max - min)}%`;
  range.addEventListener("input", () => write(range.valueAsNumber, true));
  range.addEventListener("change", () => write(range.valueAsNumber, false));
  range.addEventListener("dblclick", () => write(usual, false));
  box.addEventListener("change", () => {
    const value = box.valueAsNumber;
    if (box.reportValidity()) write(value, false);
    else box.addEventListener("blur", show, { once: true });
  });

  function show() {
    const value = read(), [from, to] = sign ? [value, usual].sort((a, b) => a - b) : [min, value];
    range.value = value;
    box.value = sign && Number(value.toFixed(2)) === value ? value.toFixed(2) : value;
    if (sign) range.setAttribute("aria-valuetext", `${value} times`);
    row.classList.toggle("moved", value !== usual);
    row.style.cssText = `--from: ${along(from)}; --to: ${along(to)}; --usual: ${sign ? along(usual) : "-10%"}`;
  }
  return { row, show };
}

// `current` gives the state, and `changed` hears whether a slider is still being dragged.
// Returns a function that makes the controls show the state.
export function buildControls(sea, current, changed) {
  const sliders = [];

  function add(parent, options) {
    sliders.push(slider(options));
    parent.append(sliders.at(-1).row);
  }

  function addLever(parent, key, label, spoken, min, max) {
    const write = (value, dragging) => {
      if (value === 1) current().setting.delete(key);
      else current().setting.set(key, value);
      changed(dragging);
    };
    const read = () => current().setting.get(key) ?? 1;
    add(parent, { key, label, spoken, min, max, step: 0.01, limit: sea.limits.multiplier, usual: 1, sign: "×", read, write });
  }

  addLever(byId("main-sliders"), "all", "All fishing", "All fishing", 0, 2);
  add(byId("main-sliders"), {
    key: "end_year", label: "End year", spoken: "End year", sign: "", usual: sea.end_year,
    min: sea.start_year, max: Math.min(sea.last_year, Math.max(sea.end_year, sea.reference_year + SLIDER_YEARS)), limit: sea.last_year, step: 1,
    read: () => current().endYear,
    write(value, dragging) {
      current().endYear = value;
      changed(dragging);
    },
  });
  for (const [kind, { heading, words, lowest, highest, open }] of Object.entries(sea.groups)) {
    const group = html("details", { id: `${kind}-group` }, html("summary", {}, `${heading} `, html("b", {})));
    Object.assign(group, { open, hidden: !sea.levers[kind].length });
    byId("slider-groups").append(group);
    for (const [name, label] of sea.levers[kind]) {
      addLever(group, `${kind}.${name}`, label, words.replace("{}", label), lowest, highest);
    }
  }

  const some = sea.f_msy.length < sea.levers.species.length;
  byId("lever-note").textContent = `×1 is the level of ${sea.reference_year}. Changes start in ${sea.start_year}, and multiply together.`;
  byId("msy-row").hidden = !sea.f_msy.length;
  byId("msy-note").textContent = some ? `For ${sea.f_msy.length} of ${sea.levers.species.length} species; sliders act on top` : "The sliders act on top";
  byId("msy-row").title = sea.f_msy.join(", ");
  byId("band").disabled = !sea.members;
  byId("f-msy").addEventListener("change", ({ target }) => {
    if (target.checked) current().setting.set("f_msy", 1);
    else current().setting.delete("f_msy");
    changed(false);
  });
  byId("band").addEventListener("change", ({ target }) => {
    current().band = target.checked;
    changed(false);
  });
  byId("reset").addEventListener("click", () => {
    current().setting.clear();
    changed(false);
  });
  byId("fold").addEventListener("click", ({ target }) => {
    const folded = document.body.classList.toggle("folded");
    target.setAttribute("aria-expanded", !folded);
    target.textContent = folded ? "Sliders" : "Hide";
  });

  return function show() {
    const { setting, band } = current();
    for (const each of sliders) each.show();
    for (const kind of Object.keys(sea.groups)) {
      const moved = [...setting.keys()].filter((key) => key.startsWith(`${kind}.`)).length;
      byId(`${kind}-group`).querySelector("b").textContent = moved ? `${moved} changed` : "";
    }
    byId("f-msy").checked = setting.has("f_msy");
    byId("band").checked = band;
  };
}
