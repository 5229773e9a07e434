"""The worked examples in the docstrings of the three lowest packages."""

import doctest
import importlib

import pytest
from support import ROOT

MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for package in ("dodecarail_support", "navigation", "automaton")
    for path in sorted((ROOT / package).rglob("*.py"))
    if path.stem != "__init__" and ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_worked_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed
