// The player of a recording. Seeking applies the recorded changes, forward or backward.
//
// A player has a `machine`, which is all that no step changes; a `scene`; its `lead`, the cell to follow; and a `status`,
// for all that is text. It calls `onchange` when any of those has changed. The other player is in live.js.

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return decode(await new Response(stream).arrayBuffer());
}

/** The last entry, of a list sorted by time, that is not after `time`. */
const latest = (list, time) => list.findLast((entry) => entry[0] <= time);

class Recording {
  constructor(data) {
    Object.assign(this, { data, machine: data.machine, scene: new Scene(data.machine, data) });
    Object.assign(this, { time: 0, owed: 0, playing: false });
    this.ends = data.counts.slice();
    for (let t = 1; t < this.ends.length; t++) this.ends[t] += this.ends[t - 1];
  }

  /** The locomotive's front, or else something that is changing. */
  get lead() {
    const ridden = [...this.scene.ridden], changed = this.data.cells[this.ends[Math.max(0, this.time - 1)]];
    return ridden.find((cell) => this.scene.state(cell) === BLUE) ?? ridden[0] ?? changed ?? 0;
  }

  get status() {
    const { data, scene, time } = this, step = BigInt(data.first) + BigInt(time), digits = String(step);
    const ends = `${digits[0]}.${digits.slice(1, 4)}e${digits.length - 1}, ending in ${digits.slice(-7)}`;
    const spot = (cell) => [data.spots[2 * cell], data.spots[2 * cell + 1], scene.state(cell)];
    return {
      step: digits.length > 45 ? ends : step.toLocaleString("en"),
      time,
      playing: this.playing,
      ending: time === data.length ? data.ending : null,
      instruction: latest(data.instructions, time)?.[1],
      values: latest(data.variables, time)[1].values,
      printed: data.printed.filter(([when]) => when <= time).map(([, text]) => text),
      cell: this.described(this.pointed?.cell ?? this.lead),
      isPointed: this.pointed?.cell !== undefined,
      digits: data.bits?.map(([text, cell, one]) => [text, scene.state(cell) === one ? "1" : "0"]),
      engines: data.spots && [...scene.ridden].map(spot),
    };
  }

  described(cell) {
    const { data, scene, machine } = this;
    return {
      coordinate: data.feet[scene.foot[cell]] + (machine.flat ? "" : "/" + scene.riseOf(cell)),
      role: scene.roleOf(cell),
      state: machine.symbols[scene.state(cell)],
      rule: data.rules[scene.looks[cell] >> 4],
    };
  }

  play(speed) {
    if (!this.playing && this.time === this.data.length) this.seek(0);
    Object.assign(this, { playing: true, speed: Number(speed) }).onchange();
  }

  pause() { this.stopAt(this.time); }
  stepBy(steps) { this.stopAt(this.time + steps); }
  toStart() { this.stopAt(0); }
  toEnd() { this.stopAt(this.data.length); }
  point(place) { Object.assign(this, { pointed: place }).onchange(); }

  /** The next instruction, or the next time that it comes to a line. */
  arrive(line) {
    const { instructions, length } = this.data, lineOf = (entry) => this.machine.labels[entry?.[1]]?.[1];
    const isAlone = this.machine.labels.filter(([, own]) => own === line).length === 1;
    const enters = (entry, at) => !line || (lineOf(entry) === line && (isAlone || lineOf(instructions[at - 1]) !== line));
    this.stopAt(instructions.find((entry, at) => entry[0] > this.time && enters(entry, at))?.[0] ?? length);
  }

  tick(seconds) {
    if (!this.playing) return;
    this.owed += seconds * this.speed;
    if (this.owed >= 1) this.seek(this.time + Math.floor(this.owed));
    this.owed %= 1;
    if (this.time === this.data.length) this.pause();
  }

  stopAt(time) {
    this.playing = false;
    this.seek(time);
  }

  seek(time) {
    const { cells, toggles, length } = this.data;
    time = Math.max(0, Math.min(length, time));
    const [from, to] = [this.ends[Math.min(time, this.time)], this.ends[Math.max(time, this.time)]];
    for (let at = from; at < to; at++) {
      this.scene.looks[cells[at]] ^= toggles[at];
      if (toggles[at] & 15) this.scene.track(cells[at]);
    }
    this.time = time;
    this.onchange();
  }
}
