"""Units that are already routed. A block lies between two walls, so it fits any circuit and itself.

The shipped blocks are made by `python -m layout.registers.routing`. In a block's own frame, the base
cell is the middle of its `in` gate, and `shift` leads to the frame of the next block.
"""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

from layout.circuit import Circuit
from layout.pieces import HALF_TURN, selection
from layout.railway import LEFT, RIGHT
from navigation.isometry import Isometry

IN, OUT = 0, 1  # the gates' numbers among the parts


@dataclass(frozen=True)
class Block:
    circuit: Circuit
    cells: dict[str, str]  # when every bit is 0
    bits: dict[str, list[int]]

    @cached_property
    def shift(self) -> Isometry:
        return self.circuit.frames[OUT] @ HALF_TURN

    def signs(self, bit: str) -> tuple[list[str], list[list[int]]]:
        """The sensors and markers that show a bit, and their states when it is 0 and when it is 1."""
        words, states = list[str](), [list[int](), list[int]()]
        for number in self.bits[bit]:
            part, frame = self.circuit.parts[number], self.circuit.frames[number]
            words += map(frame, selection(part.kind, LEFT))
            states[0] += selection(part.kind, part.selected).values()
            states[1] += selection(part.kind, LEFT + RIGHT - part.selected).values()
        return words, states

    def to_json(self) -> dict[str, Any]:
        by_state = {state: " ".join(w or "-" for w in self.cells if self.cells[w] == state) for state in "BR"}
        return {"bits": self.bits, **self.circuit.to_json(), "cells": by_state}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Block:
        cells = {word.strip("-"): state for state, words in data["cells"].items() for word in words.split()}
        return cls(Circuit.from_json(data), cells, data["bits"])


@cache
def shipped(name: str) -> Block:
    return Block.from_json(json.loads((files("layout.registers") / f"{name}.json").read_text(encoding="utf-8")))
