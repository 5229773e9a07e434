"""Tables from names, files and text, by way of the reader that recognises them."""

import os
import re
from functools import cache
from importlib.resources import files

from automaton.rules.formats import golly, life, paper
from automaton.rules.table import Table
from dodecarail_support.errors import InputError, quoted
from dodecarail_support.files import StrPath, read_text
from navigation.tilings import tiling_named

MAX_BYTES = 4 << 20
_FILE_FORMATS = (golly, paper)  # in the order in which they are tried


@cache
def railway_table() -> Table:
    return paper.read(_railway_text(), "railway")


@cache
def published_table() -> Table:
    """The railway's, without the ten added rows."""
    return paper.read(re.sub(r".*# added.*", "", _railway_text()), "published railway")


def load_table(source: StrPath, grid: str | None = None) -> Table:
    name = str(source)
    if life.recognises(name):
        return parse_table(name, grid)
    if os.path.exists(source):
        return parse_table(read_text(source, MAX_BYTES), grid, name)
    if name.lower() == "railway":
        return _on_grid(railway_table(), grid)
    raise InputError(f"the rule {quoted(name)} is neither a file nor a Life-like name such as B2/S12")


def parse_table(text: str, grid: str | None = None, name: str = "rule") -> Table:
    if life.recognises(text):
        return life.read(text, tiling_named(grid or "dodecagrid"))
    reader = next(reader for reader in _FILE_FORMATS if reader.recognises(text))
    return _on_grid(reader.read(text, name), grid)


def _railway_text() -> str:
    return (files("automaton.rules") / "railway.txt").read_text(encoding="utf-8")


def _on_grid(table: Table, grid: str | None) -> Table:
    if grid and tiling_named(grid) is not table.tiling:
        raise InputError(f"the rule {table.name} is for the {table.tiling}, not the {grid}; choose one with --rule")
    return table
