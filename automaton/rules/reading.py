"""Tables from names, files and text, by way of the reader that recognises them."""

import os
import re
from functools import cache
from importlib.resources import files
from weakref import WeakSet

from automaton.rules.formats import golly, life, paper
from automaton.rules.table import Table
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.io.files import StrPath, read_text, without_folders
from dodecarail_support.notices import LOGGER
from navigation.coordinates.tilings import tiling_named

MAX_BYTES = 4 << 20
_CHECKED: "WeakSet[Table]" = WeakSet()


@cache
def railway_table() -> Table:
    return paper.read(_railway_text(), "railway")


@cache
def published_table() -> Table:
    """The railway's, without the ten added transitions."""
    return paper.read(re.sub(r".*# added.*", "", _railway_text()), "published railway")


def load_table(source: StrPath, grid: str | None = None) -> Table:
    name = str(source)
    if life.recognises(name) and not os.path.isfile(source):
        return parse_table(name, grid)
    if os.path.exists(source):
        return parse_table(read_text(source, MAX_BYTES), grid, name)
    if name.lower() == "railway":
        return _on_grid(railway_table(), grid)
    raise InputError(f"the rule {quoted(name)} is neither a file nor a Life-like name such as B2/S12")


def parse_table(text: str, grid: str | None = None, name: str = "rule", saved: bool = False) -> Table:
    """`saved` is for the text in a saved machine."""
    if life.recognises(text):
        return life.read(text, tiling_named(grid or "dodecagrid"))
    table = golly.read(text, name, saved) if golly.recognises(text) else paper.read(text, name)
    return _on_grid(table, grid)


def shareable_name(table: Table) -> str:
    """Without the folders of its file. A Life-like name keeps its slash."""
    return table.name if life.recognises(table.name) else without_folders(table.name)


def require_consistent(table: Table) -> None:
    """Before a step is taken. Lines that only overlap get a warning, once."""
    if table in _CHECKED or table.text == _railway_text():
        return
    conflicts = table.conflicts()
    for conflict in conflicts:
        if conflict.total and conflict.first != conflict.second:  # within a line, the variables' order decides
            raise InputError(f"{table.name} contradicts itself: {conflict}")
    if conflicts:
        advice = "the earlier line applies, and `check` lists all such overlaps"
        LOGGER.warning("in %s, %s; %s", table.name, conflicts[0], advice)
    _CHECKED.add(table)


@cache
def _railway_text() -> str:
    return (files("automaton.rules") / "railway.txt").read_text(encoding="utf-8")


def _on_grid(table: Table, grid: str | None) -> Table:
    if grid and tiling_named(grid) is not table.tiling:
        raise InputError(f"the rule {table.name} is for the {table.tiling}, not the {grid}; choose one with --rule")
    return table
