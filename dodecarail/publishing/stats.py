"""The counts that a paper would quote. All are found in the cells, and none is taken from the blueprint."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from automaton.blocks import depths
from automaton.blocks.window import Contents
from automaton.rules.table import Table
from automaton.space import Space
from dodecarail.publishing.runs import finite_run
from layout.circuits.netlist import SWITCHES
from layout.machines.configuration import Configuration
from layout.verifier.checks import follows_railway_rule, survey_of
from layout.verifier.planes import planes_of
from layout.verifier.trees import TreeSurvey


def stats(configuration: Configuration, steps: int | None) -> dict[str, Any]:
    """The keys of `stats --json`: the cells as they are now, and the run from here."""
    run = finite_run(configuration, steps, counting=True)
    space = run.start
    without_units, with_units = _counts_of_tree(space, run.units) if space.copies else _counts_of_cells(space)
    found: dict[str, Any] = {
        "without_units": without_units,
        "with_units": with_units,
        "units": dict(zip(configuration.sensors, run.units)),
        "steps": run.end.steps - space.steps,
        "rules": _rule_uses(space.table, run.uses),
    }
    if space.infinite:
        nodes = space.infinite.nodes_now(space.state).packed()
        found["nodes"] = nodes.census(space.infinite.tree.node_types).total()
    return found


def _counts_of_tree(space: Space, units: list[int]) -> Iterator[dict[str, Any]]:
    """Without the units, and with them."""
    survey = TreeSurvey(space, None) if follows_railway_rule(space) else None
    blocks, rows = depths.extents(Contents.of(space), units)
    for extent, counted in ((blocks, [0] * len(units)), (blocks.joined(rows), units)):
        counts = {"cells": extent.cells, "radius": extent.radius}
        yield (counts | _railway(survey.counts(counted))) if survey else counts


def _counts_of_cells(space: Space) -> Iterator[dict[str, Any]]:
    """Likewise."""
    survey = survey_of(space) if follows_railway_rule(space) and len(space.live()) else None
    everything = np.ones(len(space.atlas), np.bool_)
    outside_rows = everything.copy()
    for row in space.rows:
        outside_rows[np.concatenate(row.units)] = False
    live = space.live()
    for counted in (outside_rows, everything):
        cells = live[counted[live]]
        counts: dict[str, Any] = {"cells": len(cells), "radius": int(space.atlas.depth[cells].max(initial=0))}
        if survey:
            rails, on_plane, bridges, _ = planes_of(survey, counted)
            kinds = Counter(switch.kind for switch in survey.switches if counted[switch.rails[0]])
            counts |= _railway(kinds + Counter(rails=rails, on_plane=on_plane, bridges=bridges))
        yield counts


def _railway(found: Counter[str]) -> dict[str, Any]:
    return {
        "rails": found["rails"],
        "switches": {kind: found[kind] for kind in SWITCHES},
        "bridges": found["bridges"],
        "plane_share": found["on_plane"] / max(1, found["rails"]),
    }


def _rule_uses(table: Table, by_context: Counter[int]) -> list[dict[str, Any]]:
    """The most used first. A table's rows that can change a cell are listed even if they were never used."""
    uses: Counter[str] = Counter(dict.fromkeys(table.changing_transitions(), 0))
    for rule, count in zip(table.quote(np.array(list(by_context), np.int64)), by_context.values()):
        uses[rule] += count
    return [{"rule": rule, "uses": count} for rule, count in uses.most_common()]
