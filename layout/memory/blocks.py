"""The blocks that memory adds, already routed, and how the nodes of its infinite tree follow one another."""

from functools import cache
from typing import NamedTuple

from layout.memory.netlists import BITS, DESIGNS
from layout.shipped import Shipped, shipped

HEAD = "memory-head"
SERIAL = ("serial-head", "serial")  # a serial register's first block, and the one that repeats
IN_SPACE = (HEAD, *SERIAL)  # those that are also shipped for the spatial layout


class Role(NamedTuple):
    design: str
    sons: tuple[int, ...]  # the role behind each of its gates


# What a node can be. The root has role 0.
ROLES = (
    Role("register-fork-a", (0, 2)),  # a fork that the letter a has led to
    Role("register-fork-b", (0, 2)),  # one that the letters bb have led to
    Role("register-fork-b", (3, 1)),  # one between those two letters
    Role("word", (3,)),
)
WORD = 3  # the role of a unit that holds one letter of a word


def memory_block(name: str, layout: str) -> Shipped:
    return shipped(name, "spatial" if layout == "spatial" and name in IN_SPACE else "blocks")


@cache
def bits_of(name: str) -> dict[str, list[int]]:
    """The switches that each bit of a design turns, by their numbers."""
    if name not in BITS:
        return {}
    parts = [part.name for part in DESIGNS[name]().parts]
    return {bit: [parts.index(switch) for switch in switches] for bit, switches in BITS[name].items()}
