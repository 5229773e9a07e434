"""A register's units as cells. `shift` leads from a block's frame to that of the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

from dodecarail_support.io.schemas import Natural, require
from layout.circuits.circuit import Circuit, SavedCircuit
from layout.circuits.netlist import LEFT, RIGHT, SWITCHES
from layout.circuits.pieces import BLANK, HALF_TURN, selection
from layout.registers.netlists import DESIGNS
from layout.shipped import Shipped, shipped
from navigation.coordinates.faces import LETTERS
from navigation.coordinates.tilings import DODECAGRID
from navigation.geometry.isometry import Isometry
from navigation.indices.atlas import Atlas

IN, OUT = 0, 1  # the gates' numbers among the parts


class SavedBlock(SavedCircuit):
    bits: dict[str, list[Natural]]
    cells: dict[Literal["B", "R"], str]


@dataclass(frozen=True)
class BitCircuit:
    """A circuit that holds bits."""

    circuit: Circuit
    bits: dict[str, list[int]]  # the switches that each one turns from their blank positions

    def sensors_of(self, bit: str) -> tuple[list[str], list[list[int]]]:
        """The sensors and markers that show a bit, and their states when it is 0 and when it is 1."""
        return self._signs[bit]

    @cached_property
    def _signs(self) -> dict[str, tuple[list[str], list[list[int]]]]:
        return {bit: self._signs_of(switches) for bit, switches in self.bits.items()}

    def _signs_of(self, switches: list[int]) -> tuple[list[str], list[list[int]]]:
        words: list[str] = []
        states: list[list[int]] = [[], []]
        for number in switches:
            part = self.circuit.parts[number]
            words += map(self.circuit.frames[number], selection(part.kind, LEFT))
            states[0] += selection(part.kind, part.selected).values()
            states[1] += selection(part.kind, LEFT + RIGHT - part.selected).values()
        return words, states

    def require_switches(self) -> None:
        switches = {number for number, part in enumerate(self.circuit.parts) if part.kind in SWITCHES}
        require(all(each and set(each) <= switches for each in self.bits.values()), "a unit's bit is in no switch")


@dataclass(frozen=True)
class RoutedBlock(BitCircuit):
    cells: dict[str, str]  # when every bit is 0

    @cached_property
    def shift(self) -> Isometry:
        return self.circuit.frames[OUT] @ HALF_TURN

    def to_json(self) -> dict[str, Any]:
        by_state = {
            colour: " ".join(word or "-" for word, state in self.cells.items() if state == colour) for colour in "BR"
        }
        return {"bits": self.bits, **self.circuit.to_json(), "cells": by_state}

    @classmethod
    def of(cls, routed: Shipped, bits: dict[str, list[int]]) -> RoutedBlock:
        tree, states = routed.cells
        atlas = Atlas(DODECAGRID)
        words = atlas.words(atlas.graft(tree)[states != BLANK])
        cells = {word: "WBR"[state] for word, state in zip(words, states[states != BLANK])}
        return cls(routed.circuit, bits, dict(sorted(cells.items())))

    @classmethod
    def from_saved(cls, saved: SavedBlock) -> RoutedBlock:
        cells: dict[str, str] = {
            word.strip("-"): state for state, words in saved.cells.items() for word in words.split()
        }
        block = cls(Circuit.from_saved(saved), saved.bits, cells)
        kinds = [part.kind for part in block.circuit.parts]
        require(kinds[:2] == ["in", "out"] and set(kinds[2:]) <= set(SWITCHES), "a unit is not switches between gates")
        block.require_switches()
        for bit in block.bits:
            require(set(block.sensors_of(bit)[0]) <= cells.keys(), "a unit lacks the sensors of its bit")
        require(not "".join(cells).strip(LETTERS), "a unit's cells are not face words")
        return block


@cache
def shipped_unit(name: str, layout: str) -> RoutedBlock:
    return RoutedBlock.of(shipped(name, layout), DESIGNS[name]().bits)
