"use strict";
// Drawing tools. Text enters the page as text nodes only, never as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const tip = document.getElementById("tip");
const SVG_TAGS = new Set(["svg", "path", "text"]);

function make(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function format(value, unit) {
  if (value === null || !Number.isFinite(value)) return "–";
  if (unit !== "kt") return value.toFixed(3);
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value > 0 && value < 0.001 ? "<0.001" : value.toLocaleString("en", digits);
}

function showTip(x, y, heading, lines) {
  tip.replaceChildren(make("strong", {}, heading), ...lines.map((line) => make("div", {}, ...line)));
  tip.hidden = false;
  const { width, height } = tip.getBoundingClientRect();
  const room = document.documentElement.clientWidth;
  tip.style.left = `${scrollX + Math.max(4, x + 14 + width > room ? x - 14 - width : x + 14)}px`;
  tip.style.top = `${scrollY + (y - height - 10 < 4 ? y + 18 : y - height - 10)}px`;
}

function hideTip() {
  tip.hidden = true;
}

// A finger has no hover: what it touched stays on show until the next touch.
function onPoint(node, show, hide = hideTip) {
  node.addEventListener("pointermove", show);
  node.addEventListener("pointerdown", show);
  node.addEventListener("pointerleave", (event) => event.pointerType === "touch" || hide());
}

function swatch(role) {
  return make("i", { class: role });
}

// [central, low, high] by year for one scenario; a single run has only the first.
function linesOf(series, scenario) {
  return series.past.map((past, line) => past.concat(series.future[scenario][line]));
}

function ticks(low, high, most, smallest = 0) {
  const rough = Math.max((high - low) / most, smallest);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, index) => Number(((first + index) * step).toPrecision(10)));
}

// `shown` lists {scenario, role}, the first on top. `others` are drawn faintly behind.
function lineChart({ series, shown, others = [], unit, target = null, label, width, height }) {
  const years = data.years;
  const last = years.length - 1;
  const split = years.filter((year) => year <= data.referenceYear).length - 1;
  const drawn = shown.map((each) => ({ ...each, lines: linesOf(series, each.scenario) }));
  const faint = others.map((scenario) => linesOf(series, scenario)[0]);
  const values = [...drawn.flatMap((each) => each.lines), ...faint, [target]].flat();
  const top = 1.06 * values.reduce((most, value) => Math.max(most, value), 0) || 1;
  const levels = ticks(0, top, height > 200 ? 6 : 4);
  const levelText = (level) => level.toLocaleString("en", { maximumSignificantDigits: 3 });
  const left = 8 + 6.5 * Math.max(...levels.map((level) => levelText(level).length));
  const [right, bottom] = [width - 15, height - 20];
  const span = years[last] - years[0] || 1;
  const x = (year) => left + ((year - years[0]) / span) * (right - left);
  const y = (value) => bottom - (value / top) * (bottom - 6);
  const points = (line, from, to) =>
    line.flatMap((value, index) =>
      index < from || index > to || value === null ? [] : `${x(years[index]).toFixed(1)},${y(value).toFixed(1)}`);

  const svg = make("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label, tabindex: 0 });
  const add = (tag, attributes, ...text) => svg.appendChild(make(tag, attributes, ...text));
  const trace = (kind, list) => list.length && add("path", { class: kind, d: `M${list.join(" ")}` });
  const draw = ([central, low, high], role, from, to) => {
    if (low) trace(`band ${role}`, [...points(low, from, to), ...points(high, from, to).reverse()]);
    trace(`line ${role}`, points(central, from, to));
  };
  for (const level of levels) {
    trace(level ? "rule" : "rule strong", [`${left},${y(level)}`, `${right},${y(level)}`]);
    add("text", { x: left - 5, y: y(level) + 4, "text-anchor": "end" }, levelText(level));
  }
  for (const year of ticks(years[0], years[last], Math.max(3, (right - left) / 55), 1)) {
    add("text", { x: x(year), y: height - 5, "text-anchor": "middle" }, String(year));
  }
  for (const line of faint) draw([line], "other", split, last);
  draw(drawn[0].lines, "past", 0, split);
  for (const { lines, role } of [...drawn].reverse()) draw(lines, role, split, last);
  if (target !== null) {
    trace("rule target", [`${left},${y(target)}`, `${right},${y(target)}`]);
    add("text", { class: "target", x: (left + right) / 2, y: y(target) - 4 }, `Target ${target}`);
  }

  const cursor = add("path", { class: "rule strong" });
  let pointed = last;
  const point = (index, clientY) => {
    pointed = Math.min(last, Math.max(0, index));
    const box = svg.getBoundingClientRect();
    const rows = (pointed <= split ? [{ ...drawn[0], role: "past" }] : drawn).map(({ lines, role, scenario }) => {
      const [central, low, high] = lines.map((line) => format(line[pointed], unit));
      const name = make("bdi", {}, role === "past" ? "History" : data.scenarios[scenario]);
      return [swatch(role), name, `: ${central}${unit ? ` ${unit}` : ""}${low ? ` (${low}–${high})` : ""}`];
    });
    cursor.setAttribute("d", `M${x(years[pointed])},0V${bottom}`);
    showTip(box.left + (x(years[pointed]) / width) * box.width, clientY ?? box.top + 40, String(years[pointed]), rows);
  };
  const leave = () => {
    cursor.removeAttribute("d");
    hideTip();
  };
  onPoint(svg, (event) => {
    const box = svg.getBoundingClientRect();
    const away = years.map((year) => Math.abs(box.left + (x(year) / width) * box.width - event.clientX));
    point(away.indexOf(Math.min(...away)), event.clientY);
  }, leave);
  svg.addEventListener("blur", () => cursor.removeAttribute("d"));
  svg.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) point(pointed + step);
    else leave();
  });
  return svg;
}
