"""Blocks that are made real, and let go."""

import pytest

import dodecarail
from automaton.driver import Choice
from benchmarks.programs import mostly_near
from dodecarail_support.facade import inside


@pytest.mark.slow
def test_stepping_goes_on_though_each_growth_fills_the_room(monkeypatch):
    monkeypatch.setattr("automaton.driver._CHUNK_SECONDS", 0)  # or the clock would decide where cells are let go
    program, values, _ = mostly_near(300, 0.5, 20)
    driver = inside(dodecarail.compile(program, values, max_cells=600_000)).driver
    for _ in range(200):
        if driver.space.steps < 160_000:
            driver.advance(160_000, Choice("step"))
    assert driver.space.steps == 160_000 and driver.space.copies.generation > 1
