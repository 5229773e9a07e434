"""Where compiled kernels are kept.

numba notices a change only in a kernel's own file, yet it builds in the helpers and constants of others.
So each module's kernels get a folder of their own, named by a digest of all the source that it imports.
"""

import atexit
import hashlib
import logging
import os
import re
import shutil
import stat
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from dodecarail_support.notices import say_once
from dodecarail_support.packages import PACKAGES, ROOT

_IMPORT = re.compile(rb"^[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_DEBUGINFO", "NUMBA_OPT")  # they change the code, but not numba's own key
_ADVICE = "set NUMBA_CACHE_DIR to choose another"
_ROOM = 32 << 20  # bytes that must be free: several times what all the kernels take
_KEPT_SECONDS = 30 * 86400  # unused for so long, a folder belongs to a version that has gone


@cache
def folder_for(source: Path) -> Path | None:
    """For the kernels of this source file. None if no folder can be written."""
    base = _base()
    if base is None:
        return None
    folder = base / f"{source.stem}-{_digest(source)}"
    if not os.path.exists(folder):
        _prune(base, source.stem)
    try:
        # numba makes a folder within. If it could not write there, it would keep the kernels beside their source.
        for each in (folder, *(path for path in folder.glob("*") if path.suffix != ".lock")):
            _writable(each)
        os.utime(folder)  # marks it as in use
    except OSError as error:
        warn_of_unwritable(folder, error)
        return None
    return folder


def forget(folder: Path, name: str) -> bool:
    """Remove a kernel's files. Returns whether that could be done."""
    try:
        for path in folder.rglob(f"*.{name}-*.nb[ic]"):
            path.unlink(missing_ok=True)
    except OSError as error:
        warn_of_unwritable(folder, error)
        return False
    return True


@cache
def stand_in_for(folder: Path) -> Path:
    """An empty folder that lasts as long as the process."""
    empty = tempfile.mkdtemp(prefix=f"dodecarail-{folder.name}-")
    atexit.register(shutil.rmtree, empty, ignore_errors=True)
    return Path(empty)


def warn_of_unwritable(folder: Path, error: Exception) -> None:
    cause = getattr(error, "strerror", None) or error
    outcome = "so they are compiled for each run"
    say_once(logging.WARNING, f"cannot keep kernels in {folder.parent} ({cause}), {outcome}; {_ADVICE}")


def sources_of(source: Path) -> set[Path]:
    """This file, and all of ours that it imports, directly or not."""
    found = {source}
    todo = [source]
    while todo:
        fresh = _imported_by(todo.pop()) - found
        found |= fresh
        todo += fresh
    return found


@cache
def _imported_by(source: Path) -> set[Path]:
    names = set()
    for package, members in _IMPORT.findall(source.read_bytes()):
        prefix = package + b"." if package else b""
        names.add(package)
        names.update(prefix + member for member in re.findall(rb"[\w.]+", members))  # a member may be a module
    return {path for name in names for path in _files_of(name.decode())}


@cache
def _files_of(module: str) -> list[Path]:
    """Its source, if it is a module or a package of ours."""
    if not module.startswith(PACKAGES):
        return []
    stem = os.path.join(ROOT, *module.split("."))
    return [Path(name) for name in (f"{stem}.py", os.path.join(stem, "__init__.py")) if os.path.isfile(name)]


@cache
def _file_digest(source: Path) -> bytes:
    return hashlib.sha256(source.read_bytes()).digest()


def _digest(source: Path) -> str:
    digest = hashlib.sha256(repr([os.environ.get(name) for name in _SETTINGS]).encode())
    for path in sorted(sources_of(source), key=str):
        digest.update(_file_digest(path))
    return digest.hexdigest()[:16]


def _prune(base: Path, stem: str) -> None:
    with suppress(OSError):
        for folder in base.glob(f"{stem}-{'[0-9a-f]' * 16}"):
            if folder.stat().st_mtime < time.time() - _KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


@cache
def _base() -> Path | None:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    usual = Path(chosen, "dodecarail") if chosen else user_cache_path("dodecarail", appauthor=False) / "kernels"
    if usual.is_absolute() or chosen:  # with no home at all, the path begins with a literal ~
        with suppress(OSError):
            return _writable(usual)
    with suppress(OSError):
        spare = _writable(_private_temporary())
        say_once(logging.WARNING, f"cannot write to the folder {usual}, so kernels are kept in {spare}; {_ADVICE}")
        return spare
    say_once(logging.WARNING, f"cannot write to the folder {usual}, so kernels are compiled for each run; {_ADVICE}")
    return None


def _writable(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    if shutil.disk_usage(folder).free < _ROOM:
        raise OSError("the disk is full")
    return folder


def _private_temporary() -> Path:
    """The cache holds code, so it must not be a folder that another user could have filled."""
    user = os.getuid() if hasattr(os, "getuid") else None  # without ids, the temporary folder is the user's own
    folder = Path(tempfile.gettempdir(), f"dodecarail-kernels-{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    ours_alone = status.st_uid == user and stat.S_ISDIR(status.st_mode) and not status.st_mode & 0o077
    if user is not None and not ours_alone:
        raise PermissionError(folder)
    return folder
