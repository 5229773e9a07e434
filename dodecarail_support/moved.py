"""Modules that a release had under another path. Scripts and pickles may still name the old one."""

import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType

MOVED = {  # the old path, and today's
    "automaton.cell_lists": "automaton.files.cell_lists",
    "automaton.engines.changeable": "automaton.engines.reachability",
    "automaton.engines.crowd": "automaton.engines.general.engine",
    "automaton.engines.crowds": "automaton.engines.general",
    "automaton.engines.crowds.answers": "automaton.engines.general.answers",
    "automaton.engines.crowds.arrays": "automaton.engines.general.arrays",
    "automaton.engines.crowds.contexts": "automaton.engines.general.contexts",
    "automaton.engines.crowds.frontier": "automaton.engines.general.frontier",
    "automaton.engines.crowds.stepping": "automaton.engines.general.stepping",
    "automaton.engines.lanes": "automaton.engines.plain_track",
    "automaton.engines.leaping.counting.closure": "automaton.engines.leaping.counting.closed_sets",
    "automaton.engines.leaping.counting.limbs": "automaton.engines.leaping.counting.accumulator",
    "automaton.engines.leaping.counting.nests": "automaton.engines.leaping.counting.loop_nests",
    "automaton.engines.leaping.counting.pace": "automaton.engines.leaping.counting.scheduler",
    "automaton.engines.leaping.counting.paths": "automaton.engines.leaping.counting.sequences",
    "automaton.engines.leaping.counting.situations": "automaton.engines.leaping.counting.traces",
    "automaton.engines.leaping.counting.table": "automaton.engines.leaping.counting.trace_cache",
    "automaton.engines.leaping.following.models": "automaton.engines.leaping.following.partition",
    "automaton.engines.leaping.following.units": "automaton.engines.leaping.following.moves",
    "automaton.engines.leaping.hops": "automaton.engines.leaping.following.hops",
    "automaton.engines.leaping.learning": "automaton.engines.leaping.recalling.learning",
    "automaton.engines.leaping.memo": "automaton.engines.leaping.recalling.memo",
    "automaton.engines.leaping.models": "automaton.engines.leaping.following.partition",
    "automaton.engines.leaping.parts": "automaton.engines.leaping.following.parts",
    "automaton.engines.leaping.recall": "automaton.engines.leaping.recalling.recall",
    "automaton.engines.leaping.runs": "automaton.engines.leaping.following.runs",
    "automaton.engines.leaping.units": "automaton.engines.leaping.following.moves",
    "automaton.folding": "automaton.blocks.folding",
    "automaton.rows": "automaton.blocks",
    "automaton.rows.folding": "automaton.blocks.folding",
    "automaton.rows.likeness": "automaton.blocks.invariance",
    "automaton.rows.reaching": "automaton.blocks.random_access",
    "automaton.rows.row": "automaton.blocks.row",
    "automaton.rows.slabs": "automaton.blocks.walls",
    "automaton.saved": "automaton.files.saved",
    "automaton.slabs": "automaton.blocks.walls",
    "automaton.snapshot": "automaton.files.snapshot",
    "dodecarail.commands.ahead": "dodecarail.commands.precompiling",
    "dodecarail.kinds": "dodecarail.file_kinds",
    "dodecarail.pictures.footing": "dodecarail.pictures.projection",
    "dodecarail.pictures.png": "dodecarail.pictures.plotting",
    "dodecarail.pictures.scenery": "dodecarail.pictures.scene",
    "dodecarail.viewer.live.past": "dodecarail.viewer.history.past",
    "dodecarail.viewer.live.sight": "dodecarail.viewer.live.visibility",
    "dodecarail.viewer.live.timeline": "dodecarail.viewer.history.timeline",
    "dodecarail_support.arrays": "dodecarail_support.kernels.arrays",
    "dodecarail_support.digits": "dodecarail_support.io.digits",
    "dodecarail_support.files": "dodecarail_support.io.files",
    "dodecarail_support.hashing": "dodecarail_support.kernels.hashing",
    "dodecarail_support.jit": "dodecarail_support.kernels.jit",
    "dodecarail_support.kernel_cache": "dodecarail_support.kernels.cache",
    "dodecarail_support.numbers": "dodecarail_support.io.numbers",
    "dodecarail_support.schemas": "dodecarail_support.io.schemas",
    "dodecarail_support.text": "dodecarail_support.io.text",
    "dodecarail_support.threads": "dodecarail_support.kernels.threads",
    "layout.blueprint": "layout.machines.blueprint",
    "layout.bus.plan": "layout.bus.floorplan",
    "layout.bus.routines": "layout.bus.commands",
    "layout.circuit": "layout.circuits.circuit",
    "layout.configuration": "layout.machines.configuration",
    "layout.netlist": "layout.circuits.netlist",
    "layout.notes": "layout.machines.notes",
    "layout.pieces": "layout.circuits.pieces",
    "layout.registers.routing": "layout.routing.blocks",
    "layout.routing.planar.arches": "layout.routing.planar.bridges",
    "layout.routing.planar.claims": "layout.routing.planar.demand",
    "layout.routing.planar.cuts": "layout.routing.planar.bisection",
    "layout.routing.planar.dressing": "layout.routing.planar.milestones",
    "layout.routing.planar.finishing": "layout.routing.planar.post_route",
    "layout.routing.planar.ground": "layout.routing.planar.state",
    "layout.routing.planar.lines": "layout.routing.planar.connections",
    "layout.routing.spatial.bearings": "layout.routing.spatial.hyperboloid",
    "layout.routing.spatial.board": "layout.routing.spatial.occupancy",
    "layout.routing.spatial.floor": "layout.routing.spatial.sites",
    "layout.routing.spatial.ring": "layout.routing.spatial.angles",
    "layout.routing.spatial.terrain": "layout.routing.spatial.congestion",
    "layout.routing.spatial.yard": "layout.routing.spatial.state",
    "layout.segments": "layout.circuits.segments",
    "layout.sequencer": "layout.circuits.sequencer",
    "layout.unfolding": "layout.verifier.flattening",
    "layout.verifier.unfolding": "layout.verifier.flattening",
    "layout.watching": "layout.machines.watching",
    "navigation.atlas": "navigation.indices.atlas",
    "navigation.faces": "navigation.coordinates.faces",
    "navigation.isometry": "navigation.geometry.isometry",
    "navigation.masks": "navigation.indices.masks",
    "navigation.poincare": "navigation.geometry.poincare",
    "navigation.tables": "navigation.indices.tables",
    "navigation.tiles": "navigation.coordinates.tiles",
    "navigation.tilings": "navigation.coordinates.tilings",
    "navigation.words": "navigation.coordinates.words",
}
_FORWARDING = """
import importlib, runpy, sys
if __name__ == "__main__":
    runpy.run_module({new!r}, run_name="__main__")
else:
    sys.modules[__name__] = importlib.import_module({new!r})
"""


class _Forwarder(SourceFileLoader):
    """Python asks it first, or else a module of a moved package would be loaded a second time, under its old name."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, _Forwarder(name, __file__)) if name in MOVED else None

    def get_code(self, name: str) -> CodeType:
        return compile(_FORWARDING.format(new=MOVED[name]), self.path, "exec")


_FORWARDER = _Forwarder(__name__, __file__)


def keep_old_paths() -> None:
    if _FORWARDER not in sys.meta_path:
        sys.meta_path.insert(0, _FORWARDER)
