"""Modules that a release had under another path. Scripts and pickles may still name the old one."""

import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType

_FOLDERS = {  # each with the modules that came into it from its parent
    "automaton.blocks": ("folding",),
    "automaton.files": ("cell_lists", "saved", "snapshot"),
    "automaton.engines.leaping.following": ("hops", "parts", "runs"),
    "automaton.engines.leaping.recalling": ("learning", "memo", "recall"),
    "layout.circuits": ("circuit", "netlist", "pieces", "segments", "sequencer"),
    "layout.machines": ("blueprint", "configuration", "notes", "watching"),
    "layout.verifier": ("unfolding",),
}
MOVED = {f"{folder.rpartition('.')[0]}.{name}": f"{folder}.{name}" for folder in _FOLDERS for name in _FOLDERS[folder]}
MOVED |= {f"automaton.rows.{name}": f"automaton.blocks.{name}" for name in ("folding", "likeness", "reaching", "row")}
MOVED |= dict.fromkeys(("automaton.slabs", "automaton.rows.slabs"), "automaton.blocks.walls")
for _old, _new in (("models", "partition"), ("units", "moves")):
    MOVED |= {
        f"automaton.engines.leaping.{folder}{_old}": f"automaton.engines.leaping.following.{_new}"
        for folder in ("", "following.")
    }
MOVED["automaton.rows"] = "automaton.blocks"
MOVED["layout.registers.routing"] = "layout.routing.blocks"
MOVED["dodecarail.pictures.png"] = "dodecarail.pictures.plotting"
MOVED |= {f"dodecarail.viewer.live.{name}": f"dodecarail.viewer.history.{name}" for name in ("past", "timeline")}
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
