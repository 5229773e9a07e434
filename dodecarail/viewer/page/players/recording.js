// The player of a recording. Seeking applies the recorded changes, forward or backward.

import { BLUE, STATE_BITS, Scene } from "../geometry/scene.js";
import { clamp } from "../numbers.js";
import { Player, decode } from "./player.js";

const FULL_DIGITS = 45; // of a step, as on a served page
const STEP = /^(?<sign>[-+−]?)(?<digits>\d+)(?:e(?<exponent>\d{1,3}))?$/i;

const withoutSeparators = (typed) => typed.replace(/[\s,_]/g, "");

/** How many entries, of a list sorted by time, are not after `time`. */
function countBy(list, time) {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (list[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const valueAt = (list, time) => list[countBy(list, time) - 1]?.[1];

/** The last digits show the movement. */
function spelt(step) {
  const digits = String(step);
  if (digits.length <= FULL_DIGITS) return step.toLocaleString("en");
  return `${digits[0]}.${digits.slice(1, 4)}e${digits.length - 1}, ending in ${digits.slice(-7)}`;
}

/** A recording has only the words that it lists. */
function wordIn({ words, more }, typed) {
  const digits = withoutSeparators(typed);
  if (!typed) return "";
  if (!/^\d+$/.test(digits)) return "in a recording, an address is written in digits";
  const address = String(BigInt(digits));
  const [, value] = words.find(([listed]) => listed === address) ?? [];
  return value === undefined && more ? `[${address}] is not in this recording` : `[${address}] = ${value ?? 0}`;
}

export class Recording extends Player {
  #data;
  #ends; // of each time's changes
  #time = 0;
  #speed = null; // steps a second, while it plays
  #owed = 0; // a part of a step
  #pointed;
  #address = ""; // to look up, as it was typed

  /** From the text in the page. */
  static async open(text) {
    const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Recording(decode(await new Response(stream).arrayBuffer()));
  }

  constructor(data) {
    super();
    this.machine = data.machine;
    this.length = data.length;
    this.scene = new Scene(data.machine, data);
    this.#data = data;
    this.#ends = data.counts.slice();
    for (let time = 1; time < this.#ends.length; time++) this.#ends[time] += this.#ends[time - 1];
  }

  /** The locomotive's front, or else something that is changing. */
  get lead() {
    const rails = [...this.scene.occupiedRails];
    const changed = this.#data.cells[this.#ends[Math.max(0, this.#time - 1)]];
    const front = rails.find((cell) => this.scene.state(cell) === BLUE);
    return front ?? rails[0] ?? changed ?? 0;
  }

  get status() {
    const data = this.#data;
    const time = this.#time;
    const scene = this.scene;
    const printed = data.printed.slice(0, countBy(data.printed, time));
    const isPlaying = this.#speed !== null;
    const spot = (cell) => [data.spots[2 * cell], data.spots[2 * cell + 1], scene.state(cell)];
    return {
      ...valueAt(data.variables, time),
      step: spelt(BigInt(data.first) + BigInt(time)),
      time,
      working: isPlaying,
      stoppable: isPlaying,
      askedSpeed: this.#speed,
      notices: this.notice ? [this.notice] : [],
      ending: time === this.length ? data.ending : null,
      instruction: valueAt(data.instructions, time),
      printed: printed.map(([, line]) => line),
      gaps: printed.flatMap(([, , isGap], at) => (isGap ? [at] : [])),
      unfinished: valueAt(data.unfinished, time),
      cell: this.#described(this.#pointed ?? this.lead),
      isPointed: this.#pointed !== undefined,
      ...(this.machine.hasMemory ? this.#memory : {}),
      map: data.map,
      digits: data.bits?.map(([text, cell, one]) => [text, scene.state(cell) === one ? "1" : "0"]),
      engines: data.spots ? [...scene.occupiedRails].map(spot) : undefined,
    };
  }

  play(speed) {
    if (this.#speed === null && this.#time === this.length) this.#seek(0);
    this.#speed = speed;
    this.say(undefined);
  }

  pause() {
    this.stopAt(this.#time);
  }

  /** Digits, perhaps with a sign and an exponent, as in -1e3. */
  goTo(text) {
    const { sign, digits, exponent = 0 } = STEP.exec(withoutSeparators(text))?.groups ?? {};
    if (!digits) {
      this.say("in a recording, a step is written like 5000, 1e4 or -500");
      return;
    }
    const steps = BigInt(digits) * 10n ** BigInt(exponent);
    const first = BigInt(this.#data.first);
    const last = first + BigInt(this.length);
    const from = sign ? BigInt(this.#time) : -first;
    const isBackward = sign === "-" || sign === "−";
    const time = Number(isBackward ? from - steps : from + steps);
    this.stopAt(time);
    if (time !== this.#time) this.say(`this recording has the steps ${spelt(first)} to ${spelt(last)}`);
  }

  stepBy(steps) {
    this.stopAt(this.#time + steps);
  }

  toStart() {
    this.stopAt(0);
  }

  toEnd() {
    this.stopAt(this.length);
  }

  nextInstruction() {
    this.stopAt(this.#arrival(() => true) ?? this.length);
  }

  nextLine() {
    const beginsLine = (line, before) => this.#isOneLine || (line !== null && line !== before);
    this.stopAt(this.#arrival(beginsLine) ?? this.length);
  }

  runTo(line) {
    this.stopAt(this.#arrivalAt([line]) ?? this.length);
  }

  stopAt(time) {
    this.#speed = null;
    this.#seek(time);
    this.say(undefined);
  }

  point(place) {
    if (place?.cell === this.#pointed) return;
    this.#pointed = place?.cell;
    this.changed();
  }

  lookUp(address) {
    this.#address = address;
    this.changed();
  }

  /** So much time has gone by. */
  tick(seconds) {
    if (this.#speed === null) return;
    this.#owed += seconds * Number(this.#speed);
    const goal = this.#time + Math.floor(this.#owed);
    this.#owed %= 1;
    const stop = this.#arrivalAt(this.breakpoints) ?? this.length;
    if (goal >= stop) {
      this.stopAt(stop);
    } else if (goal > this.#time) {
      this.#seek(goal);
      this.changed();
    }
  }

  get #memory() {
    const { memoryLists, memoryViews, memoryMaps } = this.#data;
    const memory = valueAt(memoryLists, this.#time);
    const [picture, memorySpot] = valueAt(memoryViews, this.#time);
    return { memory, lookedUp: wordIn(memory, this.#address), memoryMap: memoryMaps[picture], memorySpot };
  }

  get #isOneLine() {
    return this.machine.stops.filter(Boolean).length < 2;
  }

  /** A statement begins only from another line. */
  #arrivalAt(lines) {
    const { statements } = this.machine;
    return this.#arrival((line, before) => lines.includes(line) && (line !== before || !statements.includes(line)));
  }

  /** The next time that an instruction begins and passes a test of its line and of the last one's. */
  #arrival(isWanted) {
    const { instructions } = this.#data;
    const timeOf = (at) => instructions[at][0];
    const lineOf = (at) => instructions[at]?.[2];
    for (let at = countBy(instructions, this.#time); at < instructions.length; at++) {
      if (isWanted(lineOf(at), lineOf(at - 1))) return timeOf(at);
    }
    return undefined;
  }

  #seek(wanted) {
    const { cells, toggles } = this.#data;
    const time = clamp(wanted, 0, this.length);
    const from = this.#ends[Math.min(time, this.#time)];
    const to = this.#ends[Math.max(time, this.#time)];
    for (let at = from; at < to; at++) this.scene.toggle(cells[at], toggles[at]);
    this.#time = time;
  }

  #described(cell) {
    const { scene, machine } = this;
    return {
      coordinate: this.#data.feet[scene.tile[cell]] + (machine.flat ? "" : `/${scene.riseOf(cell)}`),
      role: scene.roleOf(cell),
      state: machine.symbols[scene.state(cell)],
      rule: this.#data.rules[scene.codes[cell] >> STATE_BITS],
    };
  }
}
