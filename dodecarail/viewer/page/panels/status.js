// The step, what the machine is doing, the notices, and the cell that is pointed at.

import { byId, setText } from "../dom.js";

export class Status {
  #machine;

  open(machine) {
    this.#machine = machine;
    byId("machine").hidden = !machine.lines.length;
  }

  draw(status) {
    const { cell } = status;
    setText(byId("step"), status.step);
    setText(byId("status"), this.#doing(status));
    setText(byId("notices"), status.notices.join("\n"));
    setText(byId("cell-title"), this.#machine.railway && !status.isPointed ? "The locomotive's cell" : "This cell");
    setText(byId("rule"), cell.rule || "none applies, so it keeps its state");
    for (const part of ["state", "role", "coordinate"]) setText(byId(part), cell[part]);
  }

  #doing({ doing, busy, ending, instruction, line }) {
    if (doing && doing !== "playing") return `${doing}…`;
    if (busy) return "waiting for the engine…";
    if (ending) return ending;
    const [label, ownLine] = this.#machine.labels[instruction] ?? [];
    if (this.#machine.python && ownLine) return `at line ${ownLine}`; // its labels are the compiler's
    if (line) return `at line ${line}, in the library`;
    return label ? `at ${label}` : "";
  }
}
