"""Reading users' files within a limit, and writing them without risk to what is there."""

import os
import re
import secrets
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from dodecarail_support.errors import InputError, LimitError
from dodecarail_support.io.locks import lock, unlock
from dodecarail_support.io.text import decode

StrPath = str | os.PathLike[str]

_TEMPORARY = re.compile(r"\.(.*)\.[0-9a-f]{8}\.part", re.DOTALL)
_TEMPORARY_NAME = 50  # characters of the target's name: at four bytes each, the longer name still fits in 255
_OUR_SUFFIXES = (".drail", ".cells", ".svg", ".png", ".pdf", ".gif", ".html", ".htm")
_GRACE_SECONDS = 60  # a temporary file is made before it is locked, so a new empty one may yet have a writer


def read_bytes(path: StrPath, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= limit:
                # Asking for the limit reserves that much memory, so it is done only for a pipe, which has no size.
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
                if len(data) <= limit:
                    return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise LimitError(f"{path} is larger than the limit of {limit >> 20} MiB for this kind of file")


def read_text(path: StrPath, limit: int) -> str:
    return decode(read_bytes(path, limit), str(path))


def without_folders(name: str) -> str:
    """For a file that may be shared: the folders would give away whose it is."""
    return PureWindowsPath(name).name or name  # which splits at either kind of slash


def check_writable(path: StrPath) -> None:
    """Refuse, before long work, a path that its result could not be written to."""
    with _writing(path) as target:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
        # The mode counts even for a user who could override it: it is how people mark a file to be kept.
        if target.exists() and not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(target) and not os.access(target.parent, os.W_OK):
            raise InputError(f"cannot write {path}: permission denied")


def check_spares(path: StrPath, inputs: Iterable[StrPath]) -> None:
    """Refuse an output that is one of these inputs, under any name."""
    for source in inputs:
        with suppress(OSError):  # one of the two does not exist
            if os.path.samefile(path, source):
                raise InputError(f"cannot write {path}: it would replace the input {source}")


def write_atomically(path: StrPath, data: bytes) -> None:
    """Whatever happens, the path holds either its old contents or all of the new, with its old permissions."""
    check_writable(path)
    with _writing(path) as target:
        if _is_stream(target):
            target.write_bytes(data)
        else:
            _remove_stale_temporaries(target)
            _replace(target, data)


@contextmanager
def _writing(path: StrPath) -> Iterator[Path]:
    """Gives the file that the path leads to through any links."""
    try:
        yield Path(os.path.realpath(path))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _is_stream(target: Path) -> bool:
    """A pipe or a device, which must not be replaced."""
    return target.exists() and not target.is_file()


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".{target.name[-_TEMPORARY_NAME:]}.{secrets.token_hex(4)}.part")
    old = target.stat() if target.exists() else None
    mode = 0o600 if old else 0o666  # private until it has the old file's permissions
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            with suppress(OSError):  # some file systems have no locks; then nobody removes stale files either
                lock(file)
            if old:
                _inherit(temporary, old)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
            if sys.platform == "win32":  # where an open file cannot be renamed
                with suppress(OSError):
                    unlock(file)
                file.close()
            os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _inherit(temporary: Path, old: os.stat_result) -> None:
    if sys.platform != "win32":
        for owner in (-1, old.st_uid):  # the group alone first, since few users may give a file away
            with suppress(OSError):
                os.chown(temporary, owner, old.st_gid)
    with suppress(OSError):  # some file systems have no modes
        temporary.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def alone_in(path: StrPath) -> Iterator[BinaryIO]:
    """The file, open to be added to without a buffer. It is refused if another process has it so."""
    while True:
        with ExitStack() as held:
            with _writing(path) as target:
                file = held.enter_context(open(target, "ab", buffering=0))
            try:
                lock(file)
                held.callback(unlock, file)
            except BlockingIOError:
                raise InputError(f"cannot write {path}: another process is writing to it") from None
            except OSError:  # some file systems have no locks
                pass
            if is_at(file, path):  # or else it was replaced before it was locked
                yield file
                return


def is_at(file: BinaryIO, path: StrPath) -> bool:
    """Whether the path still leads to this open file."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), os.stat(path))
    except OSError:
        return False


@contextmanager
def waiting_for(path: Path | None) -> Iterator[None]:
    """One process at a time, where the system has locks. It must be only a saving of work, and not a need."""
    with ExitStack() as held:
        with suppress(OSError):
            if path:
                path.parent.mkdir(exist_ok=True)
                file = held.enter_context(open(path, "ab"))
                lock(file, wait=True)
                held.callback(unlock, file)
        yield


def _remove_stale_temporaries(target: Path) -> None:
    """Those that killed processes have left in the target's folder."""
    with suppress(OSError):
        for name in os.listdir(target.parent):
            found = _TEMPORARY.fullmatch(name)
            if found and (found[1] == target.name[-_TEMPORARY_NAME:] or found[1].lower().endswith(_OUR_SUFFIXES)):
                _remove_if_stale(target.with_name(name))


def _remove_if_stale(temporary: Path) -> None:
    with suppress(OSError):
        status = temporary.lstat()
        was_locked = status.st_size or status.st_mtime < time.time() - _GRACE_SECONDS
        if stat.S_ISREG(status.st_mode) and was_locked:
            with open(temporary, "rb") as file:
                lock(file)  # raises while its writer lives
            temporary.unlink()
