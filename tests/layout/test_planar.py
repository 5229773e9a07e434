"""The planar layout. Its definition is checked here from face words, apart from the verifier."""

import json
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support import ADD, EXAMPLES, MULTIPLY, U22, by_definition, machine_of, require_planar, words_of, world_of

import dodecarail
from benchmarks.programs import generate
from dodecarail import LimitError, Railway
from dodecarail_support.facade import inside
from layout import read_program
from layout.circuits import segments
from layout.circuits.netlist import anchored
from layout.circuits.sequencer import sequence
from layout.compiler import Options, compile_program
from layout.progress import silent
from layout.routing import layouts
from layout.routing.layouts import MAX_WIDTH
from layout.routing.planar import post_route
from layout.routing.planar.bisection import NONE, cut_tree
from layout.routing.planar.bridges import build_bridges
from layout.routing.planar.connections import Connection
from layout.routing.planar.negotiation import Negotiation, NegotiationOptions
from layout.routing.planar.state import PlanarState, Terminal
from layout.routing.ports import PORTS, port_graph
from layout.shipped import shipped
from layout.verifier.checks import verify
from layout.verifier.survey import Survey
from navigation.coordinates.faces import REFLECTIONS, ROTATIONS
from navigation.coordinates.words import COMMUTING, reduce


@pytest.mark.parametrize("name", ["parity", "gray", "unary"])
def test_the_shipped_units_are_planar(name):
    require_planar(shipped(name, "planar").circuit)


@pytest.mark.parametrize(
    ("name", "registers", "values", "expected"),
    [
        ("add", "unary", {"r0": 2, "r1": 3}, {"r0": 5}),
        ("add", "binary", {"r0": 1, "r1": 10**15}, {"r0": 10**15 + 1}),
        ("multiply", "binary", {"r1": 6, "r2": 7}, {"r0": 42}),
        ("multiply", "unary", {"r1": 4, "r2": 5}, {"r0": 20}),
        ("divide", "binary", {"a": 1000, "b": 7}, {"quotient": 142, "rest": 6}),
        ("fibonacci", "binary", {"n": 20}, {"a": 6765}),
        ("parity", "binary", {"n": 9}, {"n": 0}),
        ("power_of_two", "binary", {"r1": 10}, {"r0": 1024}),
    ],
)
@pytest.mark.slow
def test_the_examples(name, registers, values, expected):
    machine = machine_of(EXAMPLES / f"{name}.rm", registers, "planar", **values)
    require_planar(inside(machine).blueprint.circuit)
    machine.run()
    report = machine.check()
    assert machine.halted and expected.items() <= machine.registers.items()
    assert (report.faults, report.stray_bridges) == ([], []) and report.plane_share > 0.5


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_random_programs_agree_with_an_interpreter(seed):
    program, values, outcome = generate(3 + seed, seed, wild=seed % 2 == 1)
    configuration, _ = compile_program(program, Options("unary" if seed % 3 == 0 else "binary", "planar"))
    require_planar(configuration.blueprint.circuit)
    configuration.set(values)
    configuration.driver.run(None)
    assert (configuration.halt, configuration.registers) == (outcome.halt, outcome.registers)


@pytest.mark.parametrize("text", ["only: halt", "a: dec r0 a b\nb: halt", "a: inc x a", "a: halt\nb: inc r0 b"])
@pytest.mark.slow
def test_degenerate_programs(text):
    machine = dodecarail.compile(dodecarail.parse_program(text), layout="planar")
    machine.run(10**5)
    assert machine.halted == ("halt" in text) and machine.check().plane_share >= 0.4


@pytest.mark.parametrize("switches", [0, 1, 2, 7])
@pytest.mark.slow
def test_random_railways_end_where_their_netlists_do(switches):
    rng, railway = random.Random(switches), Railway()
    start, *ports = (railway.end(name) for name in "ABC"[: 2 + switches % 2])
    ports += [port for _ in range(switches) for port in rng.choice([railway.fixed, railway.memory])()]
    rng.shuffle(ports)
    for a, b in zip([start, *ports[1::2]], ports[::2]):
        railway.track(a, b)
    railway.start(start)
    machine = dodecarail.compile(railway, layout="planar")
    require_planar(inside(machine).blueprint.circuit)
    machine.run(10**9)
    assert machine.halt == railway.simulate()


@pytest.mark.slow
def test_a_saved_planar_machine_takes_inputs_and_leaps_as_it_steps(cli):
    status, out, _ = cli("compile", ADD, "--layout", "planar", "-o", "m.drail", "--json")
    found = json.loads(out)
    assert status == 0 and found["plane_share"] > 0.5
    assert (
        f"planar; rails on Π₀: {found['plane_share']:.1%}, bridges: {found['bridges']:,}," in cli("check", "m.drail")[1]
    )
    for engine in ("step", "leap"):
        options = ["--set", "r1=500", "--layout", "planar", "--steps", "3e6", "--engine", engine]
        assert cli("run", "m.drail", *options, "-o", f"{engine}.drail")[0] == 0
    stepped, leapt = (dodecarail.load(f"{engine}.drail") for engine in ("step", "leap"))
    assert words_of(stepped.world) == words_of(leapt.world) and not leapt.halted
    leapt.run()
    assert leapt.registers == {"r0": 500, "r1": 0} and inside(leapt).blueprint.layout == "planar"


@pytest.mark.parametrize("layout", ["spatial", "planar"])
def test_check_finds_the_layout_from_bare_cells(layout, cli):
    machine_of(ADD, layout=layout).save("m.cells", units=1)
    machine = dodecarail.load("m.cells")
    report, survey = machine.check(), Survey(inside(machine).space)
    tracks = [survey.atlas.words(np.array(track.cells)) for track in survey.tracks]
    rails, on_plane, bridges, strays = by_definition(tracks)
    in_switches = sum(len(switch.rails) for switch in survey.switches)
    assert report.plane_share == (on_plane + in_switches) / (rails + in_switches)
    assert (report.bridges, report.strays, report.faults) == (bridges, strays, [])
    assert (strays == 0) == (layout == "planar")
    status, out, _ = cli("check", "m.cells")
    assert status == 0 and f"m.cells: {layout};" in out and all(cell in out for cell in report.stray_bridges[:3])


def test_a_machine_that_claims_to_be_planar_is_held_to_it():
    configuration = inside(machine_of(MULTIPLY))
    faults = verify(configuration.space, replace(configuration.blueprint, layout="planar")).faults
    assert faults and all("leaves its plane" in fault for fault in faults)


def test_a_wide_netlist_is_refused_before_any_routing():
    passes = set()
    with pytest.raises(LimitError, match=f"limit is {MAX_WIDTH}.* spatial layout"):
        layouts.planar(anchored(sequence(generate(60, 0).program).netlist), 0, lambda name, *_: passes.add(name))
    assert passes == {"placing"}


def test_a_netlist_that_is_wide_all_along_is_refused(monkeypatch):
    monkeypatch.setattr(layouts, "MAX_RAILS", 15_000)
    with pytest.raises(LimitError, match=r"about 30,000 rails.* spatial layout"):
        layouts.planar(anchored(sequence(read_program(U22)).netlist), 0, silent)


def test_the_tree_of_cuts_counts_its_tracks_rightly():
    graph = port_graph(anchored(sequence(generate(12, 2).program).netlist), 0)
    tree, parts = cut_tree(graph, 0), len(graph.pool)

    def leaves(node):
        return {node} if node < parts else leaves(tree.sons[node, 0]) | leaves(tree.sons[node, 1])

    tracks = [(a // PORTS, b // PORTS) for a, b in enumerate(graph.mate) if b >= 0]
    for node, width in enumerate(tree.width):
        below = leaves(node)
        assert width == sum(a in below and b not in below for a, b in tracks)
        assert (tree.parent[node] == NONE) == (len(below) == parts)
    assert tree.width.max() == 8


def routed_between(*pairs):
    """The rails and milestones of tracks on an empty plane, each from the first two cells of a list to its last two."""
    state = PlanarState()
    negotiation = Negotiation(state, NegotiationOptions(), 0)
    for words in pairs:
        ends = [(words[0], words[1]), (words[-1], words[-2])]
        faces = [int(reduce(rail[::-1] + first), 12) for rail, first in ends]
        negotiation.add(*(Terminal(state.atlas.index(rail), 1 << face) for (rail, _), face in zip(ends, faces)))
    negotiation.settle(lambda *_: None)
    state.forget_history()
    build_bridges(state, negotiation.connections)
    for connection in negotiation.connections:
        post_route.assign_as_the_paper(state, connection)
    tracks = [state.atlas.words(connection.rails.cells) for connection in negotiation.connections]
    return tracks, set(state.atlas.words(np.flatnonzero(state.states())))


def backs_on_the_plane(track, milestones):
    """In the paper's segments, every straight element has a milestone under Π₀, and no corner has."""
    corners = [reduce(a[::-1] + b) in COMMUTING[reduce(b[::-1] + c)] for a, b, c in zip(track, track[1:], track[2:])]
    return [reduce(word + "0") in milestones for word in track[1:-1]] == [not corner for corner in corners]


def test_the_router_makes_the_papers_vertical_segment():
    (words,) = segments.vertical(14).tracks
    (track,), milestones = routed_between(words)
    assert track == words[1:-1] and backs_on_the_plane(track, milestones)


def test_a_way_along_a_level_gets_the_milestones_of_the_papers_horizontal_segment():
    (words,) = segments.horizontal(3, 12).tracks
    state = PlanarState()
    faces = np.array([int(reduce(a[::-1] + b), 12) for a, b in pairwise(words)])
    rails, _ = state.with_milestones(state.atlas.index(words[0]), faces, False)
    state.lay(rails)
    assert not backs_on_the_plane(words, set(state.atlas.words(np.flatnonzero(state.states()))))
    post_route.assign_as_the_paper(state, Connection(Terminal(state.atlas.index(words[0]), 0), Terminal(1, 0), rails))
    assert backs_on_the_plane(words, set(state.atlas.words(np.flatnonzero(state.states()))))


def test_the_router_makes_the_papers_bridge_where_there_is_room():
    lower, upper = (segments._line(letters, 8, 8) for letters in ("14", "25"))
    tracks, milestones = routed_between(lower, upper)
    (over,) = (track for track in tracks if by_definition([track])[2])
    _, faces = segments.bridge_faces()
    ways = ["".join(reduce(a[::-1] + b) for a, b in pairwise(track)) for track in (over, over[::-1])]
    renamings = [
        dict(zip("01256789a", (f"{turn[int(letter, 12)]:x}" for letter in "01256789a")))
        for turn in (*ROTATIONS, *REFLECTIONS)
        if turn[0] == 0
    ]
    assert any(faces[1:-1].translate(str.maketrans(names)) in way for names in renamings for way in ways)
    report = dodecarail.Machine(world_of(dict.fromkeys(milestones, "B"))).check()
    assert (report.faults, report.tracks, report.bridges, report.stray_bridges) == ([], 2, 1, [])


def test_the_strays_are_among_the_bridges_that_are_counted():
    report = machine_of(EXAMPLES / "add.rm", "unary", r1=3).check()
    assert 0 < report.strays <= report.bridges
