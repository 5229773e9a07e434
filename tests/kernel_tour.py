"""Takes every kernel through a little work, and prints the results. `test_kernels` runs it with and without numba."""

import hashlib
import sys
import tempfile
from pathlib import Path

import numpy as np
from memory_models import PaintedTree

import dodecarail
from automaton import World, load_rule, parse_rule, read_cells, write_cells
from automaton.blocks import window
from automaton.blocks.design import Design
from automaton.blocks.tree import BlockTree
from automaton.bookmarks import Bookmark
from automaton.driver import Choice, Driver
from automaton.engines import leap
from automaton.finite import run_finite
from automaton.rules.reading import railway_table
from automaton.space import Space
from dodecarail_support.facade import inside
from dodecarail_support.kernels.hashing import draw, generator
from dodecarail_support.kernels.jit import kernel
from layout.circuits.netlist import Port
from layout.circuits.pieces import BLUE, RED
from layout.circuits.sequencer import sequence
from layout.progress import silent
from layout.registers.netlists import DESIGNS
from layout.routing.planar import bisection
from layout.routing.ports import port_graph
from layout.routing.spatial.angles import Cooling
from layout.routing.spatial.placement import Placer, Schedule
from layout.routing.spatial.router import Tuning, route
from layout.shipped import shipped
from navigation import dodecagrid, pentagrid
from navigation.arrays import text

EXAMPLES = Path(__file__).parent.parent / "examples"


def show(name, value):
    print(name, hashlib.sha256(repr(value).encode()).hexdigest()[:12])


@kernel
def largest_draw(state, bound):
    largest = 0
    for _ in range(1000):
        largest = max(largest, draw(state, bound))
    return largest


def engines():
    leap.HEAD_START = 0
    show("tables", [grid.table(3).tolist() for grid in (pentagrid, dodecagrid)])
    print("draws", largest_draw(generator(0), 3))
    for options in ({"engine": "step"}, {"engine": "leap", "leap_memory": 1 << 20}, {"note_unruled": True}):
        world = read_cells(EXAMPLES / "paper" / "memory-left-from-right.cells")
        world.run(**options)
        show("railway", (world.steps, world.cells()))
    sixteen = "@TABLE\nn_states:16\nneighborhood:dodecagrid\nsymmetries:rotate\n0,15,0,0,0,0,0,0,0,0,0,0,0,15"
    for rule in (load_rule("B1/S1V", "pentagrid"), load_rule("B1/S12"), parse_rule(sixteen)):
        world = World({rule.grid.origin: rule.symbols[-1]}, rule)
        start = Bookmark.of(inside(world).space, np.zeros(0, np.uint8))
        world.run(2)
        start.restore(inside(world))
        world.run(3)
        show("general", world.cells())
    machine = dodecarail.load(Path(__file__).parent / "data" / "add-v1.drail")
    machine.run(leap_memory=1 << 20, until="loop")
    inside(machine).driver.run(2000, Choice(leap_memory=1 << 20, method="recalling"))
    inside(machine).driver.run(3000, Choice(leap_memory=1 << 20, method="guarding"))
    inside(machine).driver.run(None, Choice(leap_memory=1 << 20, method="caching"))
    print("machine", machine.steps, machine.registers, inside(machine).space.population)
    tree_of_blocks()


def tree_of_blocks():
    """Along a line that passes four letters."""
    letter = shipped("letter-a", "blocks")
    design = Design(*letter.cells, letter.circuit.gates, 1)
    tree = BlockTree([design], [0] * 4, range(-1, 3), [0] * 4, rows=0)
    locomotive = zip(design.entries(letter.circuit.leaving(Port(0, 1), 2)).tolist(), (RED, BLUE))
    space = Space(railway_table())
    space.plant(tree)
    window.fill(space, window.Contents(tree, {0: tuple(sorted(locomotive))}, [], {}))
    run = run_finite(space, 1000, True, lambda _: None)
    print("unwired", run.end.steps, len(run.end.copies.frames), sum(run.uses.values()))
    Driver(space).run(None, Choice(leap_memory=1 << 20, method="proving"))
    print("walking", space.steps)


def arrays():
    text.FEW = 0
    for grid in (pentagrid, dodecagrid):
        numbers = [*range(30), *(7**power for power in range(22))]
        cells = grid.arrays.cells(numbers)
        show("cells", (cells.tolist(), grid.arrays.numbers(cells).tolist()))
        show("around", (grid.arrays.neighbours(numbers).tolist(), grid.arrays.distance(numbers, 999).tolist()))
        show("places", grid.arrays.locate(grid.arrays.centre(numbers[:35], origin=3), origin=3).tolist())
        rule = load_rule("B1/S", grid.name)
        with tempfile.TemporaryDirectory() as folder:
            write_cells(World.from_arrays(numbers, 1, rule), Path(folder, "a.cells"))
            show("list", read_cells(Path(folder, "a.cells"), rule).cells())
    words()


def words():
    """Also at the edge of what the kernel reads."""
    tree = PaintedTree("unary")
    for number in (0, 1, 6, 2**62 - 1, 2**62, 2**64):
        tree.store(number, number + 1)
        tree.store(number + 2, number)
    show("words", tree.words().all())
    tree.nodes.unpack(tree.nodes.packed())
    show("nodes", (tree.nodes.packed(), tree.words().all()))


def router():
    program = dodecarail.parse_program("a: dec x b c\nb: dec x d c\nd: dec x a c\nc: halt")
    schedule = Schedule(moves=600, least_parts=0, ring=Cooling(moves=400))
    placement = Placer(sequence(program).netlist, 0, 0, silent, schedule).placement()
    routed = route(placement, silent, Tuning(polish=100, guided=30))
    show("spatial", (routed.circuit, routed.states.tolist()))


def planar():
    railway = dodecarail.Railway()
    switch, start = railway.memory(), railway.end()
    railway.track(start, switch.entry)
    railway.track(switch.left, switch.right)
    railway.start(start)
    machine = dodecarail.compile(railway, layout="planar")
    show("planar", (machine.world.cells(), machine.check()))
    joints = port_graph(DESIGNS["gray"]().netlist, 0)
    show("cuts", [array.tolist() for array in (*bisection.cut_tree(joints, 0, moves=100), joints.mate)])


if __name__ == "__main__":
    globals()[sys.argv[1]]()
