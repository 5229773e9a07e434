import pytest
from support import TRACES, world_of

from automaton import railway_rule
from navigation import dodecagrid


def rows(trace, rule, **options):
    world, found = world_of(trace["start"], rule), []
    for _ in trace["rows"]:
        found.append("".join(world[dodecagrid.from_word(word)] for word in trace["numbered"]))
        world.run(1, **options)
    return found


@pytest.mark.parametrize("options", [{"engine": "step"}, {"engine": "leap"}, {"note_unruled": True}], ids=str)
@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: trace["table"])
def test_the_papers_traces_come_out_on_real_cells(trace, options):
    assert rows(trace, railway_rule(), **options) == trace["rows"]


def test_only_four_of_eleven_come_out_with_the_published_rules():
    published = railway_rule(published_only=True)
    passing = [trace["table"] for trace in TRACES if rows(trace, published, engine="step") == trace["rows"]]
    assert len(TRACES) == 11
    assert passing == ["exec_memog4", "exec_memod1", "exec_memod4", "exec_fix4"]
