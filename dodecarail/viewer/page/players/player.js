// What the page shows and drives: a recording, or a machine behind a server. It fires "change" when it has news.
//
// Both kinds have
//   machine   all that no step changes
//   scene     the cells, and `lead`, the one to follow
//   status    all that is text
// and the orders `play`, `pause`, `goTo`, `stepBy`, `toStart`, `toEnd`, `nextInstruction`, `nextLine` and `runTo`.
// After `lookUp`, the status has the word at that address.

export class Player extends EventTarget {
  breakpoints = []; // lines at which play stops
  notice; // the page's own, until the next order

  say(notice) {
    this.notice = notice;
    this.changed();
  }

  changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** A line of JSON, and then the arrays that it lists. Whatever follows them is `rest`. */
export function decode(buffer) {
  let offset = new Uint8Array(buffer).indexOf("\n".charCodeAt(0)) + 1;
  const data = JSON.parse(new TextDecoder().decode(buffer.slice(0, offset)));
  for (const [name, [type, size]] of Object.entries(data.arrays)) {
    const Type = { int32: Int32Array, uint8: Uint8Array }[type];
    const end = offset + size * Type.BYTES_PER_ELEMENT;
    data[name] = new Type(buffer.slice(offset, end));
    offset = end;
  }
  data.rest = buffer.slice(offset);
  return data;
}
