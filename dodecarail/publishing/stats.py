"""The counts that a paper would quote. All are found in the cells, and none is taken from the blueprint."""

from collections import Counter
from typing import Any

import numpy as np

from automaton.rules.table import Table
from automaton.space import Space
from dodecarail.publishing.runs import finite_run
from dodecarail_support.arrays import Bools
from layout.circuits.netlist import SWITCHES
from layout.machines.configuration import Configuration
from layout.verifier.checks import follows_railway_rule, survey_of
from layout.verifier.planes import planes_of
from layout.verifier.survey import Survey


def stats(configuration: Configuration, steps: int | None) -> dict[str, Any]:
    """The keys of `stats --json`: the cells as they are now, and the run from here."""
    run = finite_run(configuration, steps, counting=True)
    space = run.start
    survey = survey_of(space) if follows_railway_rule(space) and len(space.live()) else None
    everything = np.ones(len(space.atlas), np.bool_)
    outside_rows = everything.copy()
    for row in space.rows:
        outside_rows[np.concatenate(row.units)] = False
    return {
        "without_units": _counts(space, survey, outside_rows),
        "with_units": _counts(space, survey, everything),
        "units": dict(zip(configuration.sensors, run.units)),
        "steps": run.end.steps - space.steps,
        "rules": _rule_uses(space.table, run.uses),
    }


def _counts(space: Space, survey: Survey | None, counted: Bools) -> dict[str, Any]:
    live = space.live()
    live = live[counted[live]]
    counts: dict[str, Any] = {"cells": len(live), "radius": int(space.atlas.depth[live].max(initial=0))}
    if survey:
        planes = planes_of(survey, counted)
        kinds = Counter(switch.kind for switch in survey.switches if counted[switch.rails[0]])
        counts |= {
            "rails": planes.rails,
            "switches": {kind: kinds[kind] for kind in SWITCHES},
            "bridges": planes.bridges,
            "plane_share": planes.on_plane / max(1, planes.rails),
        }
    return counts


def _rule_uses(table: Table, by_context: Counter[int]) -> list[dict[str, Any]]:
    """The most used first. A table's rows that can change a cell are listed even if they were never used."""
    uses: Counter[str] = Counter(dict.fromkeys(table.changing_rows(), 0))
    for rule, count in zip(table.quote(np.array(list(by_context), np.int64)), by_context.values()):
        uses[rule] += count
    return [{"rule": rule, "uses": count} for rule, count in uses.most_common()]
