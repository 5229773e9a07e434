// The map of the whole machine. Python drew it; here the locomotive and the registers' bits are kept up to date.

class Overview {
  constructor(holder, recording) {
    this.recording = recording;
    this.picture = new DOMParser().parseFromString(recording.map.svg, "image/svg+xml").documentElement;
    this.picture.querySelector("title").remove();
    holder.append(this.picture);
    const { width, height } = this.picture.viewBox.baseVal, texts = this.picture.querySelectorAll("text");
    this.whole = [0, 0, width, height];
    this.bits = recording.map.bits.map(([text, cell, one]) => ({ text: texts[text], cell, one }));
    this.engines = this.shape(this.picture, "g", { id: "locomotive" });
    this.listen();
  }

  shape(parent, tag, attributes) {
    const element = parent.appendChild(document.createElementNS(this.picture.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  /** The wheel zooms, dragging moves, and a double click shows all again. */
  listen() {
    const { picture } = this, box = picture.viewBox.baseVal;
    const under = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    let grip;
    picture.addEventListener("wheel", (event) => {
      event.preventDefault();
      const at = under(event), wanted = box.width * Math.exp(Math.sign(event.deltaY) / 5);
      const by = Math.max(150, Math.min(this.whole[2], wanted)) / box.width;
      this.show([at.x + (box.x - at.x) * by, at.y + (box.y - at.y) * by, box.width * by, box.height * by]);
    }, { passive: false });
    picture.onpointerdown = (event) => { grip = under(event); };
    picture.onpointermove = (event) => {
      const at = under(event);
      if (grip && event.buttons) this.show([box.x + grip.x - at.x, box.y + grip.y - at.y, box.width, box.height]);
    };
    picture.ondblclick = () => this.show(this.whole);
  }

  show(box) {
    this.picture.setAttribute("viewBox", box.join(" "));
    this.draw();
  }

  draw() {
    const { recording } = this, { fine } = recording.map;
    for (const { text, cell, one } of this.bits) setText(text, recording.state(cell) === one ? "1" : "0");
    // It keeps its size on the screen, so that it can be found on the largest map.
    const pixel = 1 / (this.picture.getScreenCTM()?.a || 1);
    this.engines.replaceChildren();
    for (const [state, { colour }, radius] of [[2, REAR, 8], [1, FRONT, 5]]) {
      for (const cell of [...recording.ridden].filter((ridden) => recording.state(ridden) === state)) {
        const [cx, cy] = [recording.spots[2 * cell] / fine, recording.spots[2 * cell + 1] / fine];
        this.shape(this.engines, "circle", { cx, cy, r: radius * pixel, fill: colour, stroke: "#fff", "stroke-width": pixel });
      }
    }
  }
}
