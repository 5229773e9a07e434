"""Verified layouts, kept in the user's cache folder as saved machines with empty registers.

An entry is named by all that its cells depend on: the netlist, the options, and the compiler's own source and data.
It is written atomically and has a checksum, so two processes need no lock, and damage is only a miss.
"""

import hashlib
import logging
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from automaton.files import saved
from automaton.files.snapshot import Snapshot
from dodecarail_support.errors import InputError
from dodecarail_support.notices import say_once
from dodecarail_support.packages import source_digest
from layout.machines.blueprint import Blueprint
from layout.machines.configuration import Configuration
from layout.machines.notes import to_note
from layout.machines.tree_blueprint import TreeBlueprint

MAX_BYTES = 256 << 20  # several of the largest programs, or thousands of small ones
MAX_ENTRIES = 2000  # so that pruning stays quick
_MADE_FROM = ("dodecarail_support", "navigation", "automaton", "layout")


def entry_for(*job: object) -> Path | None:
    """The job's parts must spell themselves out in `repr`. None if the user has no cache folder."""
    folder = user_cache_path("dodecarail", appauthor=False) / "layouts"
    key = hashlib.sha256(f"{source_digest(_MADE_FROM)}{job!r}".encode(errors="backslashreplace")).hexdigest()
    return folder / f"{key[:32]}.drail" if folder.is_absolute() else None


def fetch(entry: Path, max_cells: int) -> Configuration | None:
    try:
        snapshot, note = saved.load(entry, max_cells)
        if not note or note.get("key") != entry.stem:  # a whole file, but another's
            return None
        configuration = Configuration.restored(snapshot, note, max_cells, entry)
    except InputError:
        return None
    with suppress(OSError):
        os.utime(entry)  # marks it as in use
    return configuration


def keep(entry: Path, snapshot: Snapshot, blueprint: Blueprint | TreeBlueprint) -> None:
    """A folder that cannot be written costs only the time to route again."""
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        saved.save(snapshot, entry, to_note(blueprint) | {"key": entry.stem})
        _prune(entry.parent)
    except (OSError, InputError):
        say_once(logging.WARNING, f"cannot keep layouts in {entry.parent}, so they are routed for each run")


def _prune(folder: Path) -> None:
    """Those longest unused go first."""
    found = []
    for path in folder.glob("*.drail"):
        with suppress(OSError):  # another process has just removed it
            status = path.stat()
            found.append((status.st_mtime, status.st_size, path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(found, reverse=True), 1):
        total += size
        if total > MAX_BYTES or count > MAX_ENTRIES:
            with suppress(OSError):
                path.unlink()
