"""Telling what kind of file a user has given."""

import os
import re
from pathlib import Path
from typing import Literal

from automaton.files.saved import MAGIC
from dodecarail_support.errors import InputError
from dodecarail_support.io.files import StrPath
from dodecarail_support.io.text import decode, lines
from layout.programs.notations import fractran

FileKind = Literal["drail", "cells", "rule", "program"]

_SUFFIXES: dict[str, FileKind] = {".drail": "drail", ".cells": "cells", ".rule": "rule", ".table": "rule"}
_SUFFIXES |= dict.fromkeys([".rm", ".urm", ".rgo", ".py", *fractran.SUFFIXES], "program")
_SAMPLE = 1 << 16  # bytes: enough to get past any comment at the top
_CELL = re.compile(r"(-|[0-9ab]+)\s+([wbr]|\d+)", re.IGNORECASE)
_RULE = re.compile(
    r"""@.* | n_states.*                 # Golly's
    | -1\s+0\s.*                         # the heading of the paper's tables
    | (\(\w[\w-]*\))? \s*                # or one of their rows: its number,
      (\w\s+(\w{5}|\w{12})\s+\w          # and its states, with the neighbours together
      | (\w\s+){6}\w | (\w\s+){13}\w)    # or apart""",
    re.IGNORECASE | re.VERBOSE,
)


def kind_of(path: StrPath) -> FileKind:
    """By its ending if that is one of ours, and otherwise by its first lines."""
    if kind := _SUFFIXES.get(Path(path).suffix.lower()):
        return kind
    if not os.path.isfile(path):  # a pipe can be read only once
        return "program"
    try:
        with open(path, "rb") as file:
            start = file.read(_SAMPLE)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if start.startswith(MAGIC):
        return "drail"
    found = [line for _, line, _ in lines(decode(start, str(path)))]
    if any(line.upper().startswith(("@RULE", "@TABLE")) for line in found):  # prose may come first
        return "rule"
    first = found[0] if found else ""
    if _CELL.fullmatch(first):
        return "cells"
    return "rule" if _RULE.fullmatch(first) else "program"
