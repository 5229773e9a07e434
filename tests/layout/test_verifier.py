import random
from dataclasses import replace

import pytest
from support import ADD, EXAMPLES, MULTIPLY, TRACES, machine_of, words_of, world_of

import dodecarail
from automaton import World
from dodecarail_support.facade import inside
from layout.circuits import pieces, segments
from layout.verifier.checks import verify
from layout.verifier.survey import Survey
from navigation import Isometry, dodecagrid
from navigation.coordinates.faces import RING
from navigation.coordinates.words import reduce


@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: trace["table"])
def test_the_papers_switches_are_recovered_at_every_step(trace):
    machine = dodecarail.Machine(world_of(trace["start"]))
    (switch,) = Survey(inside(machine.world).space).switches
    assert (switch.kind, ("left", "right")[switch.selected - 1]) == (trace["switch"], trace["side"])
    for _ in range(11):
        report = machine.check()
        assert (report.switches, report.tracks, report.locomotives, report.faults) == (1, 3, 1, [])
        machine.run(1)


@pytest.mark.slow
def test_a_machine_stays_sound_all_through_its_run():
    rng, machine = random.Random(6), machine_of(ADD, r1=5)
    while not machine.halted:
        machine.run(rng.randrange(1500))
        assert machine.check().faults == []


@pytest.mark.parametrize("bare", [False, True], ids=["compiled", "bare"])
@pytest.mark.parametrize("change", ["add", "remove", "recolour"])
@pytest.mark.slow
def test_every_single_changed_cell_is_reported_with_its_coordinate(change, bare):
    rng, sound = random.Random(change), machine_of(ADD, r1=2)
    if bare:
        sound = dodecarail.Machine(World(sound.world.cells()))
    space = inside(sound.world).space
    survey, live = Survey(space), space.live()[:9000]
    switches = [cell for switch in survey.switches[:20] for cell in switch.cells.tolist()]
    rails = [cell for track in survey.tracks[:30] for cell in track.cells]
    for attempt in range(20):
        if change == "add":
            word = space.atlas.word(rng.choice(rails if attempt % 2 else switches))
            word += rng.choice(["", *dodecagrid.letters]) if attempt % 3 else ""
        else:
            word = space.atlas.word(int(rng.choice(live if attempt % 2 else switches)))
        cell = dodecagrid.from_word(word)
        old = sound.world[cell]
        if (old == "W") == (change == "add"):
            sound.world[cell] = {"add": rng.choice("BR"), "remove": "W", "recolour": "B" if old == "R" else "R"}[change]
            assert any(f"cell {cell} " in fault for fault in sound.check().faults), (cell, old)
            sound.world[cell] = old
    assert sound.check().faults == []


def test_a_bystander_is_found():
    line = segments.vertical(5)
    face = next(face for face in range(6, 12) if f"{face:x}" not in line.milestones)
    bystander = f"{face:x}"
    # Five cells make it a straight element with a front at its entry.
    frame = next(f for f in (Isometry.frame(bystander, a, b) for a in range(12) for b in RING[a]) if f.faces[3] == face)
    cells = dict.fromkeys([*line.milestones, *map(frame, "2567"), frame("1")], "B")
    faults = dodecarail.Machine(world_of(cells)).check().faults
    assert any(f"cell {dodecagrid.from_word(bystander)} " in fault and "bystander" in fault for fault in faults)


def test_a_milestone_that_fires_only_as_the_locomotive_passes_is_found():
    line = segments.vertical(5)
    milestone = next(word for word in sorted(line.milestones) if word in "6789a")
    frame = Isometry.frame(milestone, RING[int(milestone, 12)][0], int(milestone, 12))
    world = world_of(dict.fromkeys([*line.milestones, *map(frame, "2567")], "B"))
    assert world.still
    assert any(
        f"cell {dodecagrid.from_word(milestone)} " in f and "bystander" in f
        for f in dodecarail.Machine(world).check().faults
    )


def test_a_straight_element_cannot_lead_from_exit_to_exit():
    rails = {"": "2567", "3": "2489", "8": "2379"}
    cells = {reduce(rail + face): "B" for rail, faces in rails.items() for face in faces}
    assert any("cell 0/ " in fault for fault in dodecarail.Machine(world_of(cells)).check().faults)


def test_cells_are_held_against_the_netlist():
    machine = machine_of(EXAMPLES / "parity.rm")
    blueprint, circuit = inside(machine).blueprint, inside(machine).blueprint.circuit
    first, second, *rest = sorted(
        circuit.tracks, key=lambda track: blueprint.start in track or circuit.parts[track.b.part].kind != "end"
    )
    crossed = replace(circuit, tracks=(first._replace(b=second.b), second._replace(b=first.b), *rest))
    faults = verify(inside(machine).space, replace(blueprint, circuit=crossed)).faults
    assert any("should lead to" in fault for fault in faults)

    number = next(n for n, part in enumerate(circuit.parts) if part.kind == "memory")
    for word, state in pieces.selection("memory", 3 - circuit.parts[number].selected).items():
        machine.world[dodecagrid.from_word(circuit.frames[number](word))] = "WBR"[state]
    assert any("wrong track selected" in fault for fault in machine.check().faults)


def test_a_switch_off_the_plane_is_found():
    machine = machine_of(MULTIPLY)
    for word, state in TRACES[0]["start"].items():
        machine.world[dodecagrid.from_word("b1b1b1b1" + word)] = state
    assert any("does not stand on Π₀" in fault for fault in machine.check().faults)


def test_a_cell_in_the_way_of_a_far_unit_is_found():
    machine = machine_of(ADD)
    background = inside(machine).blueprint.backgrounds[0]
    machine.world[dodecagrid.from_word(background.frame(background.shift.word * 40))] = "B"
    assert any("in the way of the register r0" in fault for fault in machine.check().faults)


def test_a_stop_away_from_a_halt_is_an_error():
    machine = machine_of(ADD, r1=1)
    blueprint = inside(machine).blueprint
    ahead = blueprint.circuit.leaving(blueprint.start, 5)[-1]
    assert ahead not in words_of(machine.world)
    machine.world[dodecagrid.from_word(ahead)] = "R"
    with pytest.raises(dodecarail.DerailedError):
        machine.run()
    assert not machine.halted
