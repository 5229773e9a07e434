// Everything that is text. The user's words are only ever set as text content.

const byId = (id) => document.getElementById(id);

function append(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

class Panel {
  constructor(machine, runTo) {
    this.machine = machine;
    for (const id of ["program", "registers", "legend"]) byId(id).replaceChildren();
    this.lines = machine.lines.map((line) => append(byId("program"), "li", line));
    for (const line of machine.stops.filter((number) => this.lines[number - 1])) {
      const onkeydown = (event) => event.key === "Enter" && runTo(line);
      Object.assign(this.lines[line - 1], { className: "stop", title: "Run to this line", tabIndex: 0, onclick: () => runTo(line), onkeydown });
    }
    this.values = machine.registers.map((name) => (append(byId("registers"), "dt", name), append(byId("registers"), "dd")));
    byId("machine").hidden = byId("next").hidden = !this.lines.length;
    byId("output").hidden = !machine.prints;
    const states = machine.stateNames.map((name, state) => ({ name, corners: 5, turn: -1 / 4, colour: machine.colours[state] }));
    for (const key of machine.railway ? [FRONT, REAR, ...[...LAYERS.values()].reverse(), ...Object.values(MARKS), DAMAGE] : states) {
      const item = append(byId("legend"), "li"), pen = Object.assign(append(item, "canvas"), { width: 40, height: 40 }).getContext("2d");
      item.append(machine.railway ? key.name.replace("{}", machine.offPlane) : key.name);
      pen.scale(2, 2);
      if (key.corners) drawMark(pen, [10, 10], 8, key);
      else {
        Object.assign(pen, { strokeStyle: key.colour, lineWidth: key.width + 0.5 }).setLineDash(key.dash);
        pen.stroke(new Path2D("M0 10H20"));
      }
    }
  }

  draw(status) {
    const { machine } = this, [label, line] = machine.labels[status.instruction] ?? [], at = label ? `at ${label}` : "";
    setText(byId("step"), status.step);
    const work = status.doing === "playing" ? status.isBusy && "waiting for the engine" : status.doing;
    setText(byId("status"), work ? `${work}…` : status.ending ?? at);
    setText(byId("notices"), (status.notices ?? []).join("\n"));
    setText(byId("play"), status.playing ? "Pause" : "Play");
    byId("time").value = status.time;
    byId("undo").disabled = !status.undo;
    status.values.forEach((value, register) => setText(this.values[register], value));
    const printed = status.printed.join("\n");
    if (printed !== byId("printed").textContent) Object.assign(byId("printed"), { textContent: printed, scrollTop: 1e9 });
    const lit = this.lines[line - 1];
    if (lit !== this.lit) {
      this.lit?.removeAttribute("aria-current");
      lit?.setAttribute("aria-current", "step");
      const isAimedAt = byId("program").matches(":hover"); // then no line may move from under the pointer
      if (lit && !isAimedAt) byId("program").scrollTop = lit.offsetTop - byId("program").clientHeight / 2;
      this.lit = lit;
    }
    setText(byId("cell-title"), machine.railway && !status.isPointed ? "The locomotive's cell" : "Cell");
    for (const key of ["coordinate", "role", "state"]) setText(byId(key), status.cell[key]);
    setText(byId("rule"), status.cell.rule || "none applies, so it keeps its state");
  }
}
