// The map of the whole machine. Python drew it; here the locomotive and the registers' bits are kept up to date.

class Overview {
  constructor(holder, { svg, fine }) {
    this.fine = fine;
    this.picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    this.picture.querySelector("title").remove();
    holder.replaceChildren(this.picture);
    const { width, height } = this.picture.viewBox.baseVal;
    this.whole = [0, 0, width, height];
    this.texts = this.picture.querySelectorAll("text");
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
    this.draw(this.status);
  }

  draw(status) {
    this.status = status;
    for (const [text, digit] of status.digits) setText(this.texts[text], digit);
    // It keeps its size on the screen, so that it can be found on the largest map.
    const pixel = 1 / (this.picture.getScreenCTM()?.a || 1);
    this.engines.replaceChildren();
    for (const [state, { colour }, radius] of [[RED, REAR, 8], [BLUE, FRONT, 5]]) {
      for (const [x, y] of status.engines.filter((engine) => engine[2] === state)) {
        const [cx, cy] = [x / this.fine, y / this.fine];
        this.shape(this.engines, "circle", { cx, cy, r: radius * pixel, fill: colour, stroke: "#fff", "stroke-width": pixel });
      }
    }
  }
}
