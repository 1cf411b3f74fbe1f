// What the user has chosen, to and from the page's address.
// A setting maps "all", "f_msy" and keys such as "species.cod" to numbers. Levers left at 1 are not in it.

export const STATUS_QUO = "Status quo";
export const CURRENT = "Your scenario";

// The server says which kinds of lever there are. Where a name alone would not tell, the label has the kind too.
export function leverLabels(sea) {
  const labelled = (group, label) => (group.name === "{}" ? label : group.words.replace("{}", label));
  const named = Object.entries(sea.groups).flatMap(([kind, group]) => sea.levers[kind].map(([name, label]) => [`${kind}.${name}`, labelled(group, label)]));
  return new Map([["all", "All fishing"], ...named]);
}

// The lever's name in `fcsm target`, from a key such as "mesh.otter_trawl".
export function leverName(sea, key) {
  const kind = key.split(".")[0];
  return kind === key ? key : sea.groups[kind].name.replace("{}", () => key.slice(kind.length + 1));
}

export const keyOf = (setting) => new URLSearchParams([...setting].sort()).toString();

export function inWords(setting, sea) {
  const moved = [...leverLabels(sea)].filter(([key]) => setting.has(key));
  const parts = moved.map(([key, label]) => `${label} ×${setting.get(key)}`);
  return [...(setting.has("f_msy") ? ["F_MSY"] : []), ...parts].join(", ");
}

export function asScenario(name, setting) {
  const scenario = { name };
  for (const [key, value] of setting) {
    const kind = key.split(".")[0];
    if (kind !== key) scenario[kind] = { ...scenario[kind], [key.slice(kind.length + 1)]: value };
    else scenario[key] = key === "f_msy" ? true : value;
  }
  return scenario;
}

// Returns false if there is no room for it.
export function addPin(state, sea, wanted, setting) {
  if (state.pins.length >= sea.limits.pins) return false;
  const tidy = (wanted.trim() || inWords(setting, sea) || "Pinned").replace(/\p{Cc}/gu, " ");
  const letters = [...tidy], room = sea.limits.name - 4;
  const stem = letters.length > room ? `${letters.slice(0, room - 1).join("")}…` : tidy;
  const taken = [STATUS_QUO, CURRENT, ...state.pins.map((pin) => pin.name)];
  let name = stem, style = 0;
  for (let count = 2; taken.includes(name); count++) name = `${stem} ${count}`;
  while (state.pins.some((pin) => pin.style === style)) style++;
  state.pins.push({ name, style, setting: new Map(setting) });
  return true;
}

export function toAddress(state, sea) {
  const entries = new URLSearchParams(keyOf(state.setting));
  if (state.endYear !== sea.end_year) entries.set("end_year", state.endYear);
  if (state.target !== sea.target && state.target !== null) entries.set("target", state.target);
  if (state.band) entries.set("band", 1);
  if (state.focus !== null) entries.set("follow", sea.levers.species[state.focus][0]);
  for (const pin of state.pins) entries.append("pin", `${keyOf(pin.setting)}|${pin.name}`);
  // Another set may be served at the same port tomorrow.
  return entries.size ? `#${new URLSearchParams([["set", sea.name], ...entries])}` : "";
}

// Returns the state, and the entries that could not be used.
export function fromAddress(hash, sea) {
  const state = { setting: new Map(), endYear: sea.end_year, target: sea.target, band: false, focus: null, pins: [] };
  const levers = leverLabels(sea), ignored = [];
  const number = (text) => (text.trim() === "" ? NaN : Number(text));

  function readLever(setting, key, text) {
    const value = number(text);
    if (key === "f_msy" && sea.f_msy.length && value === 1) setting.set(key, 1);
    else if (!(levers.has(key) && value >= (sea.groups[key.split(".")[0]]?.least ?? 0) && value <= sea.limits.multiplier)) ignored.push(`${key}=${text}`);
    else if (value !== 1) setting.set(key, value);
  }

  function readPin(text) {
    const [keys, ...name] = text.split("|"), setting = new Map();
    for (const entry of new URLSearchParams(keys)) readLever(setting, ...entry);
    if (!addPin(state, sea, name.join("|"), setting)) ignored.push(`pin=${text}`);
  }

  for (const [key, text] of new URLSearchParams(hash.slice(1))) {
    const value = number(text), species = sea.levers.species.findIndex(([name]) => name === text);
    if (key === "pin") readPin(text);
    else if (key === "end_year" && Number.isInteger(value) && value >= sea.start_year && value <= sea.last_year) state.endYear = value;
    else if (key === "target" && value > 0 && value < 1) state.target = value;
    else if (key === "band" && value === 1 && sea.members) state.band = true;
    else if (key === "follow" && species >= 0) state.focus = species;
    else if (key !== "set" || text !== sea.name) readLever(state.setting, key, text);
  }
  return { state, ignored };
}
