"""An infinite tree of blocks: its nodes, their cells, and both engines in it."""

import copy
import pickle
import random
from contextlib import suppress

import numpy as np
import pytest
from support import ADD, EXAMPLES, colours_of, machine_of, rewritten

import dodecarail
from automaton import load_rule
from automaton.blocks import random_access, window
from automaton.blocks.grammar import Grammar
from automaton.blocks.isolated import OWN_WALL
from automaton.blocks.nodes import Nodes, PackedNodes
from automaton.bookmarks import Bookmark
from automaton.driver import Choice
from automaton.engines.leap import Method
from automaton.engines.leaping.following.moves import Moves
from automaton.engines.leaping.following.parts import Parts
from automaton.engines.leaping.following.write_back import WriteBack
from benchmarks import memory_trials
from benchmarks.memory_programs import interpret, seeded_program
from dodecarail import InputError, LimitError
from dodecarail_support.facade import inside
from layout.memory.spelling import word_path
from navigation import dodecagrid

COPY = EXAMPLES / "store_load.rm"
KINDS = Grammar(design=(0, 1), sons=((0, 1), (1,))).node_types(parent=2, gate=0)
MARK = ((5, 1),)
PROVING = Choice(method="proving")


def stamped(path=COPY, **values):
    return machine_of(path, "binary", "blocks", **values)


def nodes_with(patterns):
    nodes = Nodes(KINDS)
    for path, pattern in patterns:
        nodes.put(path, pattern)
    return nodes


def into_the_tree(machine, depth):
    """Leap on until the locomotive is so deep in it."""
    configuration = inside(machine)
    infinite = configuration.space.infinite
    while True:
        configuration.driver.run(7001, PROVING)
        changing = configuration.driver.changing()
        if any(np.isin(changing, node.cells).any() for path, node in infinite.real.items() if len(path) >= depth):
            return machine
        assert not machine.halted


@pytest.fixture(scope="module")
def _storing():
    machine = stamped(a=5, p=2)
    inside(machine).driver.run(9_000_000, PROVING)
    return pickle.dumps(into_the_tree(machine, 4))


@pytest.fixture
def storing(_storing):
    """In the middle of a store."""
    return pickle.loads(_storing)


def test_a_configuration_has_one_packed_form():
    first = nodes_with([("0010", MARK), ("1", ((6, 2),))])
    second = nodes_with([("1", ((6, 2),)), ("0001", ((7, 1),)), ("0010", MARK), ("0001", ())])
    assert len(first) < len(second) and first.packed() == second.packed()
    again = Nodes(KINDS)
    again.unpack(second.packed())
    assert again.packed() == first.packed() and again.at("0010")[1] == MARK and again.at("00100")[1] == ()
    listed = dict(again.listed())
    assert sorted(listed) == ["", "0", "00", "000", "001", "0010", "00100", "01", "1", "10"]
    assert sum(first.packed().census(KINDS).values()) == len(listed)
    assert list(again.paths([pattern == MARK for _, pattern in again.values])) == ["0010"]


@pytest.mark.parametrize(
    "change",
    [lambda codes: codes[:-2], lambda codes: codes + codes[-2:], lambda codes: codes[::-1], lambda _: b"\xff\xff"],
)
def test_codes_that_are_no_tree_are_refused(change):
    labels, codes = nodes_with([("0010", MARK)]).packed()
    with pytest.raises(ValueError, match="no tree"):
        Nodes(KINDS).unpack(PackedNodes(labels, change(codes)))


@pytest.mark.parametrize(
    "change",
    [
        lambda nodes: nodes["grammar"][0].append(0),
        lambda nodes: nodes["grammar"][1][0].pop(),
        lambda nodes: nodes["grammar"][1][1].__setitem__(0, 99),
        lambda nodes: nodes["grammar"][0].__setitem__(1, 999),
        lambda nodes: nodes["labels"][0].__setitem__(0, 99),
        lambda nodes: nodes["labels"][0].__setitem__(1, 999),
        lambda nodes: nodes["labels"].reverse(),
        lambda nodes: nodes.update(count=nodes["count"] + 1),
    ],
)
def test_a_file_with_corrupt_nodes_is_refused(change, storing, tmp_path):
    storing.save(tmp_path / "a.drail")
    with pytest.raises(InputError, match="corrupt"):
        dodecarail.load(rewritten(tmp_path / "a.drail", lambda header: change(header["blocks"]["nodes"])))


def test_a_cell_of_a_node_has_its_colour_whether_it_is_real_or_not(storing):
    storing.run()
    space = inside(storing).space
    window.let_go(space)
    path = f"{word_path(2, 'binary')}00"
    kind, pattern = space.infinite.nodes.at(path)
    design = space.copies.tree.design_of_type(kind)
    entries = [*dict(pattern), *random.Random(0).sample(range(len(design.blank)), 20)]
    words = list(map(space.copies.tree.node_frame(path), design.words(np.array(entries))))
    unreal = [random_access.colour_at(space, word) for word in words]
    assert pattern and path not in space.infinite.real
    random_access.make_node_real(space, path)
    assert unreal == space.state[space.atlas.indices(words)].tolist() == design.colours(pattern)[entries].tolist()


def test_the_population_is_that_of_the_listed_cells(storing):
    space = inside(storing).space
    random_access.make_node_real(space, "0000000")  # which is not listed
    population = space.population
    window.make_all_real(space)
    assert population == space.population == np.count_nonzero(space.cut(space.listed_units()))


def test_letting_go_and_going_back_keep_every_colour(storing):
    driver = inside(storing).driver
    before = colours_of(storing)
    bookmark = Bookmark.of(driver.space, np.zeros(0, np.uint8))
    window.let_go(driver.space)
    assert colours_of(storing) == before
    storing.run()
    end = colours_of(storing)
    bookmark.restore(driver)
    assert colours_of(storing) == before != end
    storing.run()
    assert colours_of(storing) == end and storing.memory == {2: 5}


@pytest.mark.parametrize("way", memory_trials.WAYS[1:], ids=lambda way: way.method)
def test_leaping_and_stepping_hold_the_same_cells_inside_an_access(way, _storing):
    leaping, stepping = (pickle.loads(_storing) for _ in range(2))
    rng = random.Random(way.method)
    for steps in (1, 2, *(rng.randrange(60_000) for _ in range(3))):
        inside(leaping).driver.run(steps, way)
        stepping.run(steps, engine="step")
        assert colours_of(leaping) == colours_of(stepping)


@pytest.mark.slow
@pytest.mark.parametrize("values", [{"a": 2**59 - 1, "p": 2**59}, {"a": 3**150, "p": 0, "b": 2**300}, {}])
def test_the_kernel_counts_the_steps_that_following_does(values):
    """At the edge of a machine word, far past it, and in rows that have never been seen to count."""
    ends = []
    for way in memory_trials.WAYS:
        machine = stamped(**{"a": 0, "p": 0} | values)
        inside(machine).driver.run(None, way)
        ends.append(colours_of(machine))
    assert machine.registers["b"] == values.get("a", 0) and ends.count(ends[0]) == len(ends)


def test_a_loop_without_memory_is_still_skipped():
    text = "a: store n [n] b\nb: dec n c d\nc: inc m b\nd: store m [n] e\ne: halt"
    machine = dodecarail.compile(dodecarail.parse_program(text), {"n": 10**30}, layout="blocks")
    machine.run()
    assert machine.memory == {0: 10**30, 10**30: 10**30}


@pytest.mark.slow
@pytest.mark.parametrize("cell", ["collar", "foreign"])
def test_nothing_is_proved_while_a_node_is_not_regular(cell, storing):
    driver = inside(storing).driver
    tree = driver.space.copies.tree
    design = tree.design_of_type(0)
    rim = design.words(np.array([entry for entry in design.boundaries[0].entries.values() if design.blank[entry]]))
    word = tree.node_frame("")(rim[0] if cell == "collar" else "3a3a3a3a")
    storing.world[dodecagrid.from_word(word)] = "R"
    driver.run(10, PROVING)
    assert driver._engine.method is Method.RECALLING


@pytest.mark.slow
@pytest.mark.parametrize("error", [LimitError, MemoryError])
def test_nodes_are_as_they_were_if_the_cells_cannot_be_put_back(error, storing, monkeypatch):
    def refuse(_):
        raise error

    driver = inside(storing).driver
    driver.run(1, PROVING)
    before = colours_of(storing)
    monkeypatch.setattr(WriteBack, "_write", refuse)
    with suppress(MemoryError):
        driver.advance(driver.space.steps + 20_000_000, PROVING)
    assert colours_of(storing) == before
    monkeypatch.undo()
    storing.run()
    assert storing.memory == {2: 5}


def test_a_node_too_deep_to_be_real_is_refused_at_once(storing):
    space = inside(storing).space
    cells = len(space.atlas)
    with pytest.raises(LimitError, match="5,000 deep in the memory"):
        random_access.make_node_real(space, "0" * 5000)
    assert len(space.atlas) == cells


def stays_wired(machine):
    """Whether the engine keeps its top as cells are let go. Either way it must give the same cells."""
    driver, plain = inside(machine).driver, copy.deepcopy(machine)
    driver.run(10**6, PROVING)
    prover = driver._engine._engine
    window.let_go(driver.space)
    is_kept = prover.is_current
    driver.run(10**6, PROVING)
    inside(plain).driver.run(2 * 10**6, PROVING)
    assert prover._parts.top and colours_of(machine) == colours_of(plain)
    return is_kept


def with_a_top(cell):
    """Harmless damage to the last letter puts it in the top, with the way to it."""
    machine = machine_of(ADD, layout="blocks", r1=10**6)
    tree = inside(machine).space.copies.tree
    block = int(np.flatnonzero(tree.design == inside(machine).blueprint.names.index("letter-a"))[-1])
    design = tree.design_of(block)
    rim = design.words(
        np.array([entry for entry in design.boundaries[OWN_WALL].entries.values() if design.blank[entry]])
    )
    word = max(rim, key=len) if cell == "collar" else "3a3a3a3a"
    machine.world[dodecagrid.from_word(tree.frame(block)(word))] = "R"
    return machine


@pytest.mark.parametrize("cell", ["collar", "foreign"])
def test_a_top_is_wired_again_if_its_cells_may_have_other_indices(cell):
    machine = with_a_top(cell)
    assert not stays_wired(machine) and machine.steps == 2 * 10**6


def test_a_top_is_in_place_only_if_it_is_just_the_entries_of_real_blocks():
    """No cell is let go here, so every entry has the index that it had."""

    def parts_of(machine):
        return Parts(inside(machine).space, Moves(), 1 << 14)

    parts = parts_of(with_a_top("collar"))
    assert parts.has_its_top_in_place
    del parts.space.copies.frames[max(parts._irregular)]
    assert not parts.has_its_top_in_place
    assert not parts_of(with_a_top("foreign")).has_its_top_in_place

    machine = machine_of(ADD, layout="blocks", r1=3)
    tree = inside(machine).space.copies.tree
    head = int(tree.parent[tree.first_row])  # in the top, it has a unit for a son
    design = tree.design_of(head)
    rim = [entry for entry in design.boundaries[OWN_WALL].entries.values() if design.blank[entry]]
    machine.world[dodecagrid.from_word(tree.frame(head)(max(design.words(np.array(rim)), key=len)))] = "R"
    assert not parts_of(machine).has_its_top_in_place


@pytest.mark.slow
def test_a_routed_root_stays_wired():
    assert stays_wired(machine_of("a: inc x b\nb: inc y a\nnever: load x [x] a"))


@pytest.mark.slow
def test_a_tree_that_outgrows_the_limit_stops_the_run_and_can_be_saved(tmp_path):
    text = "a: store n [p] b\nb: inc p a"
    machine = dodecarail.compile(dodecarail.parse_program(text), {"n": 2**50 - 1}, layout="blocks", max_cells=4_000_000)
    with pytest.raises(LimitError, match="more than the limit of 4,000,000 blocks"):
        machine.run()
    machine.save(tmp_path / "a.drail")
    again = dodecarail.load(tmp_path / "a.drail")
    again.run(until="b", times=2)
    words = again.memory
    assert again.steps > machine.steps and words == dict.fromkeys(range(again.registers["p"] + 1), 2**50 - 1)


def test_a_machine_with_a_tree_keeps_its_rule(storing):
    with pytest.raises(InputError, match="another rule"):
        inside(storing).driver.change_table(inside(load_rule("B1/S12")))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 3))
def test_a_seeded_program_agrees_with_the_interpreter_and_with_stepping(seed):
    program = dodecarail.parse_program(seeded_program(seed, 2**20))
    start = inside(dodecarail.compile(program, registers=("binary", "unary")[seed % 2], layout="blocks"))
    end = start.copy()
    end.driver.run(None)
    outcome = interpret(program)
    assert (end.registers, end.memory, end.halt, end.instructions) == outcome[:4]
    memory_trials.stop_trial(start, end, random.Random(seed))
