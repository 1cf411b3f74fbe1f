// Keeps the page in step with its state: asks for what is missing, and draws it.

import { Answers, ask } from "./asking.js";
import { CURRENT_LINE, PIN_LINES, USUAL_LINE, drawFollowed, drawLfi } from "./charts.js";
import { buildControls } from "./controls.js";
import { CURRENT, STATUS_QUO, addPin, asScenario, fromAddress, inWords, keyOf, toAddress, leverName } from "./state.js";
import { drawCauses, drawCautions, drawComparison, drawHeadline, drawMetiers, drawStocks, drawVerdict, finalTotal } from "./tables.js";
import { byId, direction, html, ratio, sum, unitFor } from "./text.js";
import { drawWeb } from "./web.js";

// Quick runs follow a drag as it goes. Slower ones start when it rests.
const QUICK_RUN_MS = 60, REST_MS = 150, BAND_REST_MS = 400, ADDRESS_MS = 150;
const FILE_NAMES = { toml: "scenarios.toml", nc: "result.nc", html: "report.html" };

const runs = new Answers("run"), bands = new Answers("band");
let sea, state, showControls, drawn, running = false, flight, resting = false, runTime = Infinity, restTimer, addressTimer, bandJob, bandsSeen = false, search;

function report(id, message) {
  byId(id).hidden = !message;
  byId(id).textContent = message ? `${message[0].toUpperCase()}${message.slice(1)}.` : "";
}

// The lines to draw, from back to front. With no slider moved, the current one is the status quo.
function linesOf({ setting, pins }) {
  const current = { name: setting.size ? CURRENT : STATUS_QUO, setting: new Map(setting), line: CURRENT_LINE };
  const pinned = pins.map((pin) => ({ ...pin, pin, line: PIN_LINES[pin.style] }));
  return [...(setting.size ? [{ name: STATUS_QUO, setting: new Map(), line: USUAL_LINE }] : []), ...pinned, current];
}

const questionOf = ({ name, setting }, endYear = state.endYear) => ({ scenario: asScenario(name, new Map([...setting].sort())), end_year: endYear, target: state.target });
// A band does not depend on the target.
const bandQuestion = (line = linesOf(state).at(-1), endYear = state.endYear) => ({ ...questionOf(line, endYear), target: null });

// Until the user chooses a species: the one that falls most, or else the one that is eaten most.
function mostTelling(current, usual) {
  const times = usual.biomass.map((before, at) => ratio(current.biomass[at], before) ?? 1), least = Math.min(...times);
  if (direction(least) === "down") return times.indexOf(least);
  const eaten = usual.biomass.map((_, prey) => sum(usual.eaten.map((row) => row[prey])));
  return eaten.indexOf(Math.max(...eaten));
}

function draw(lines = drawn.lines, endYear = drawn.endYear) {
  drawn = { lines, endYear };
  const { answer: current, setting } = lines.at(-1), usual = lines.find((line) => line.name === STATUS_QUO).answer;
  const band = state.band ? bands.get(bandQuestion(lines.at(-1), endYear)) : undefined;
  const focus = state.focus ?? mostTelling(current, usual);
  const view = { sea, lines, endYear, current, usual, setting, band, focus, target: state.target, unit: unitFor(finalTotal(usual, "ssb")) };
  document.body.classList.remove("starting");
  for (const node of document.querySelectorAll(".end-year")) node.textContent = endYear;
  byId("focus").selectedIndex = focus;
  drawHeadline(view);
  drawVerdict(view);
  drawComparison(view, { restore, unpin });
  drawCautions(view, sea.description);
  drawStocks(view, follow);
  drawCauses(view);
  drawMetiers(view);
  drawWeb(view, follow);
  drawLfi(view);
  drawFollowed(view);
}

// Returns false if the run was given up.
async function ran(question) {
  const start = performance.now(), stop = new AbortController();
  flight = { key: JSON.stringify(question), stop };
  try {
    await runs.fetch(question, stop.signal);
    runTime = performance.now() - start;
    return true;
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    return false;
  } finally {
    flight = undefined;
  }
}

// One request at a time, always for the newest state: the states in between are never asked for.
async function catchUp() {
  resting = false;
  if (running) return;
  running = true;
  try {
    for (let shown; ; ) {
      const lines = linesOf(state), { endYear } = state;
      const missing = lines.map((line) => questionOf(line)).findLast((question) => !runs.get(question));
      if (missing && !(await ran(missing)) && resting) return void (running = false);
      const answered = lines.map((line) => ({ ...line, answer: runs.get(questionOf(line, endYear)) }));
      shown = JSON.stringify(lines.map((line) => questionOf(line, endYear)));
      const newest = shown === JSON.stringify(linesOf(state).map((line) => questionOf(line)));
      if (!answered.every((line) => line.answer)) continue;
      if (newest || runTime < QUICK_RUN_MS) draw(answered, endYear);
      if (newest) break;
    }
    report("fault", "");
    document.body.classList.remove("failed");
  } catch (error) {
    report("fault", error.message);
    document.body.classList.add("failed");
  }
  running = false;
  byId("results").ariaBusy = false;
}

function updateBand() {
  const question = bandQuestion(), key = state.band && JSON.stringify(question);
  if (bandJob?.key === key) return;
  bandJob?.stop.abort();
  const stop = new AbortController(), say = (text) => stop.signal.aborted || (byId("band-note").textContent = text);
  const done = `${sea.members} members`;
  bandJob = { key, stop };
  if (!sea.members) return say("This set holds no uncertainty");
  if (!state.band || bands.get(question)) return say(done);
  say(`Running ${sea.members} members…${bandsSeen ? "" : " The first time is slow."}`);
  setTimeout(async () => {
    try {
      await bands.fetch(question, stop.signal);
      bandsSeen = true;
      say(done);
      if (drawn) draw();
    } catch (error) {
      say(`No band: ${error.message}`);
    }
  }, BAND_REST_MS);
}

function showState() {
  showControls();
  const pinned = !state.setting.size || state.pins.some((pin) => keyOf(pin.setting) === keyOf(state.setting));
  const full = state.pins.length >= sea.limits.pins;
  byId("pin").disabled = byId("pin-name").disabled = pinned || full;
  byId("pin-name").placeholder = full ? "Unpin one to make room" : pinned ? "Move a slider, then pin it" : inWords(state.setting, sea);
  clearTimeout(addressTimer); // Browsers limit how often the address may change.
  addressTimer = setTimeout(() => history.replaceState(null, "", toAddress(state, sea) || location.pathname), ADDRESS_MS);
}

function changed(dragging = false) {
  search?.abort();
  byId("cut-answer").textContent = "The other sliders stay as they are.";
  byId("results").ariaBusy = true;
  showState();
  updateBand();
  clearTimeout(restTimer);
  const quick = runTime < QUICK_RUN_MS, wanted = linesOf(state).map((line) => JSON.stringify(questionOf(line)));
  if (flight && !(dragging && quick) && !wanted.includes(flight.key)) flight.stop.abort();
  resting = dragging;
  if (dragging) restTimer = setTimeout(catchUp, quick ? 0 : REST_MS);
  else catchUp();
}

function follow(species) {
  state.focus = species;
  showState();
  draw();
}

function restore(pin) {
  state.setting = new Map(pin.setting);
  changed();
}

function unpin(pin) {
  state.pins = state.pins.filter((each) => each !== pin);
  changed();
  byId("results").focus({ preventScroll: true });
}

async function findCut() {
  search?.abort();
  const { signal } = (search = new AbortController()), key = byId("cut-lever").value, { target, endYear } = state;
  const say = (text) => signal.aborted || (byId("cut-answer").textContent = text);
  say("Searching…");
  try {
    const question = { ...questionOf({ name: CURRENT, setting: state.setting }), lever: leverName(sea, key), target };
    const { multiplier, met, text } = await (await ask("cut", question, signal)).json();
    if (met) {
      if (multiplier === 1) state.setting.delete(key);
      else state.setting.set(key, multiplier);
      changed();
    }
    byId("cut-answer").textContent = met ? text : `${text} The slider was left alone.`;
  } catch (error) {
    say(`${error.message}.`);
  }
}

async function download(button) {
  const kind = button.dataset.download, distinct = new Map();
  for (const line of [{ name: STATUS_QUO, setting: new Map() }, ...linesOf(state)]) {
    if (!distinct.has(keyOf(line.setting))) distinct.set(keyOf(line.setting), questionOf(line).scenario);
  }
  button.ariaBusy = true;
  try {
    const file = await (await ask("download", { kind, scenarios: [...distinct.values()], end_year: state.endYear, target: state.target })).blob();
    const link = html("a", { href: URL.createObjectURL(file), download: FILE_NAMES[kind] });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  } catch (error) {
    report("fault", error.message);
  }
  button.ariaBusy = false;
}

function readAddress() {
  const read = fromAddress(location.hash, sea), ignored = read.ignored.join(", ").slice(0, 300);
  state = read.state;
  report("ignored", ignored && `these parts of the address do not fit the set ${sea.name}, and are left out: ${ignored}`);
  byId("target").value = state.target ?? "";
  changed();
}

function listen() {
  const on = (id, event, act) => byId(id).addEventListener(event, (happening) => (happening.preventDefault(), act(happening.target)));
  on("skip", "click", () => byId("results").focus());
  on("focus", "change", (list) => follow(list.selectedIndex));
  on("cut-form", "submit", findCut);
  on("target", "change", (box) => {
    if (box.value && !box.reportValidity()) return;
    state.target = box.value ? box.valueAsNumber : sea.target;
    box.value = state.target ?? "";
    changed();
  });
  on("pin-form", "submit", () => {
    addPin(state, sea, byId("pin-name").value, state.setting);
    byId("pin-name").value = "";
    changed();
    byId("results").focus({ preventScroll: true });
  });
  for (const button of document.querySelectorAll("[data-download]")) button.addEventListener("click", () => download(button));
  addEventListener("hashchange", readAddress);
  let width = byId("results").clientWidth;
  new ResizeObserver(() => {
    if (width !== (width = byId("results").clientWidth) && drawn) draw();
  }).observe(byId("results"));
}

function describeSea() {
  const options = (kind) => sea.levers[kind].map(([name, label]) => html("option", { value: `${kind}.${name}` }, label));
  const groups = Object.entries(sea.groups).filter(([kind, group]) => group.is_fishing && sea.levers[kind].length).map(([kind, group]) => [kind, group.heading]);
  document.title = `${sea.name} · fcsm explorer`;
  byId("set-name").textContent = sea.name;
  byId("lfi-note").textContent = `share of survey weight in fish over ${sea.threshold_cm} cm`;
  byId("why-note").textContent = `Rates are averaged over the stock's biomass at length in ${sea.reference_year}, and shared among predators by the tonnes that they eat. The tick marks the status quo.`;
  byId("survey-hint").hidden = sea.survey.length > 0;
  byId("metier-card").hidden = !sea.levers.metiers.length;
  byId("pin-name").maxLength = sea.limits.name - 4;
  byId("focus").append(...options("species"));
  byId("cut-lever").append(html("option", { value: "all" }, "All fishing"), ...groups.map(([kind, label]) => html("optgroup", { label }, options(kind))));
}

try {
  sea = await (await ask("sea")).json();
  describeSea();
  showControls = buildControls(sea, () => state, changed);
  listen();
  readAddress();
} catch (error) {
  report("fault", error.message);
}
