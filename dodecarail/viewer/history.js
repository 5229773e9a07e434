// The recorded cells and their changes. Seeking applies the changes, forward or backward.

async function unpack(text) {
  const packed = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const buffer = await new Response(stream).arrayBuffer();
  let offset = new Uint8Array(buffer).indexOf(10) + 1;
  const data = JSON.parse(new TextDecoder().decode(buffer.slice(0, offset)));
  for (const [name, [type, size]] of Object.entries(data.arrays)) {
    const Type = { int32: Int32Array, uint8: Uint8Array }[type];
    data[name] = new Type(buffer.slice(offset, (offset += size * Type.BYTES_PER_ELEMENT)));
  }
  return data;
}

/** The last entry, of a list sorted by time, that is not after `time`. */
const latest = (list, time) => list.findLast((entry) => entry[0] <= time);

class Recording {
  constructor(data) {
    Object.assign(this, data);
    this.time = 0;
    this.ends = this.counts.slice();
    for (let t = 1; t < this.ends.length; t++) this.ends[t] += this.ends[t - 1];
    this.isRail = this.roles.map((role) => role.startsWith("track"));
    this.onFoot = this.feet.map(() => []);
    this.foot.forEach((foot, cell) => this.onFoot[foot].push(cell));
    this.places = this.rises.map((rise) => this.place(rise));
    this.ridden = new Set(); // the rails that are not blank
    this.foot.forEach((_, cell) => this.track(cell));
  }

  /** Over the central tile: a rise's motion, its shadow on Π₀, its height, and its layer: 0 if it has a face in Π₀. */
  place(rise) {
    const motion = [...rise].reduce((m, face) => times(m, this.shape.mirrors[parseInt(face, 12)]), this.shape.lift);
    const scale = Math.hypot(1, motion[12]);
    const shadow = [motion[0] / scale, motion[4] / scale, motion[8] / scale];
    return { motion, shadow, height: Math.asinh(motion[12]), standing: !rise, layer: rise && rise !== "0" ? Math.sign(motion[12]) : 0 };
  }

  placeOf(cell) { return this.places[this.rise[cell]]; }
  state(cell) { return this.looks[cell] & 15; }
  rule(cell) { return this.rules[this.looks[cell] >> 4]; }
  rail(cell) { return this.isRail[this.role[cell]]; }
  coordinate(cell) { return this.feet[this.foot[cell]] + (this.flat ? "" : "/" + this.rises[this.rise[cell]]); }

  track(cell) {
    if (this.rail(cell) && this.state(cell)) this.ridden.add(cell);
    else this.ridden.delete(cell);
  }

  seek(time) {
    time = Math.max(0, Math.min(this.length, time));
    const [from, to] = [this.ends[Math.min(time, this.time)], this.ends[Math.max(time, this.time)]];
    for (let at = from; at < to; at++) {
      this.looks[this.cells[at]] ^= this.toggles[at];
      if (this.toggles[at] & 15) this.track(this.cells[at]);
    }
    this.time = time;
  }

  /** The cell to follow: the locomotive's front, or else something that is changing. */
  lead() {
    const ridden = [...this.ridden];
    return ridden.find((cell) => this.state(cell) === 1) ?? ridden[0] ?? this.cells[this.ends[Math.max(0, this.time - 1)]] ?? 0;
  }

  instruction() { return this.labels[latest(this.instructions, this.time)?.[1]]; }
  nextInstruction() { return this.instructions.find(([time]) => time > this.time)?.[0] ?? this.length; }
  value(name) { return this.values.findLast(([time, own]) => time <= this.time && own === name)?.[2] ?? "…"; }
}
