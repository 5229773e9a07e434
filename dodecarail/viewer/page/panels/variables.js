// The registers, and the locals of each call that is under way, the newest first. Each value comes as text.
//
// A value stands out if the last move has changed it or, during play, for a moment after it changes.

import { append, byId, setText } from "../dom.js";

const UNSETTLED = "…";
const GLOW_MS = 900; // long enough to catch the eye

const isUnsure = ({ value, isDoubtful }) => isDoubtful || value === UNSETTLED;

function titleOf({ function: name, literals, line }) {
  const call = `${name}(${literals})`;
  return line ? `${call}, called on line ${line}` : call;
}

export class Variables {
  #names = [];
  #boxes = new Map(); // by key: a register's name, or a local's with its call
  #shape; // the keys of the calls that are listed
  #settled = new Map(); // by key: the last value that could be trusted, and when it came
  #standIns = new Map(); // by key: the last such value since play began
  #rest = { values: new Map() }; // the last step at which the machine stood, and the settled values then
  #earlier = new Map(); // and those of the rest before

  open({ registers, python }) {
    setText(byId("variables-title"), python ? "Variables" : "Registers");
    byId("variables").classList.toggle("python", python);
    byId("registers").replaceChildren();
    this.#names = registers;
    this.#boxes = new Map(registers.map((name) => [name, this.#addBox(byId("registers"), name)]));
    this.#shape = undefined;
    this.#settled.clear();
    this.#standIns.clear();
    this.#rest = { values: new Map() };
  }

  draw({ step, values, doubtful, calls, hasEarlierCalls, guest, working, askedSpeed }) {
    const registers = this.#names.map((key, at) => ({ key, value: values[at], isDoubtful: doubtful.includes(key) }));
    const scopes = calls.map((call) => ({ title: titleOf(call), locals: call.locals }));
    byId("earlier-calls").hidden = !hasEarlierCalls;
    if (guest.length) scopes.push({ title: "Your program's, which show at the halt", locals: guest });
    const variables = [...registers, ...this.#listScopes(scopes)];
    const isPlaying = typeof askedSpeed === "string";
    if (!isPlaying) this.#standIns.clear();
    this.#noteSettled(variables.filter((variable) => !isUnsure(variable)));
    if (!working) {
      if (step !== this.#rest.step) this.#earlier = this.#rest.values;
      this.#rest = { step, values: new Map(this.#settled) };
    }

    const before = step === this.#rest.step ? this.#earlier : this.#rest.values;
    const isGlowing = ({ key }) => performance.now() - this.#settled.get(key)?.since < GLOW_MS;
    const differs = ({ key, value }) => before.has(key) && before.get(key).value !== value;
    for (const variable of variables) {
      const isChanged = isPlaying ? isGlowing(variable) : differs(variable) && !isUnsure(variable);
      const box = this.#boxes.get(variable.key);
      setText(box, this.#standIns.get(variable.key) ?? variable.value); // flicker cannot be read
      box.classList.toggle("unsure", isUnsure(variable));
      box.classList.toggle("changed", isChanged);
    }
    byId("unsure-note").hidden = !variables.some(isUnsure);
  }

  #noteSettled(variables) {
    for (const { key, value } of variables) {
      const last = this.#settled.get(key);
      const since = last ? performance.now() : -Infinity; // a first value is no change
      this.#standIns.set(key, value);
      if (value !== last?.value) this.#settled.set(key, { value, since });
    }
  }

  #addBox(list, name) {
    const pair = append(list, "div");
    append(pair, "dt", { textContent: name });
    return append(pair, "dd");
  }

  /** Returns the locals, each with its key. Those of calls that have ended are forgotten. */
  #listScopes(scopes) {
    const keyed = scopes.map(({ title, locals }, depth) =>
      locals.map((local) => ({ ...local, key: `${depth} ${title} ${local.name}` })),
    );
    const keys = keyed.flat().map(({ key }) => key);
    const shape = JSON.stringify([scopes.map(({ title }) => title), keys]);
    if (shape !== this.#shape) {
      this.#shape = shape;
      const kept = new Set([...this.#names, ...keys]);
      for (const key of [...this.#boxes.keys()].filter((each) => !kept.has(each))) {
        this.#boxes.delete(key);
        this.#settled.delete(key);
        this.#standIns.delete(key);
      }
      byId("calls").replaceChildren();
      for (const [depth, { title }] of [...scopes.entries()].reverse()) {
        append(byId("calls"), "h3", { textContent: title });
        const list = append(byId("calls"), "dl");
        for (const { key, name } of keyed[depth]) this.#boxes.set(key, this.#addBox(list, name));
      }
    }
    return keyed.flat();
  }
}
