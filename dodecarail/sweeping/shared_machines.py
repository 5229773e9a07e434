"""A pickled machine on its way to the workers, each of which is to read it just once.

Tasks carry only its digest and the name of a temporary file. A worker keeps the last machines that it has opened.
One that has neither the machine nor the file, being on another computer, is sent the task again with the bytes.
"""

import hashlib
import os
import pickle
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from functools import cache
from pathlib import Path

from layout.machines.configuration import Configuration

_PREFIX = "dodecarail-parcel-"
_FORGOTTEN_SECONDS = 7 * 24 * 3600  # few sweeps run for a week
_MOST_KEPT = 2  # the runs of one machine come together
_KEPT: dict[str, Configuration] = {}
_KEPT_LOCK = threading.Lock()


class SharedMachine:
    def __init__(self, digest: str, path: str | None, pickled: bytes | None) -> None:
        self._digest = digest
        self._path = path
        self._pickled = pickled

    @classmethod
    def holding(cls, pickled: bytes) -> "SharedMachine":
        return cls(_digest_of(pickled), None, pickled)

    @classmethod
    def on_disk(cls, pickled: bytes) -> "SharedMachine":
        """Its file lasts as long as it does. Without room for one, it holds the bytes."""
        try:
            _remove_forgotten()
            descriptor, path = tempfile.mkstemp(prefix=_PREFIX)
            shared = cls(_digest_of(pickled), path, None)
            weakref.finalize(shared, _remove, path, os.getpid())
            with open(descriptor, "wb") as file:
                file.write(pickled)
        except OSError:
            return cls.holding(pickled)
        return shared

    def opened(self) -> Configuration | None:
        """In a worker. The caller must not change it."""
        with _KEPT_LOCK:
            if self._digest not in _KEPT and (pickled := self._pickled or self._read()):
                if len(_KEPT) == _MOST_KEPT:
                    del _KEPT[next(iter(_KEPT))]
                _KEPT[self._digest] = pickle.loads(pickled)
            return _KEPT.get(self._digest)

    def _read(self) -> bytes | None:
        """On another computer, that name may be someone else's file."""
        with suppress(OSError):
            if self._path and _digest_of(pickled := Path(self._path).read_bytes()) == self._digest:
                return pickled
        return None


def _digest_of(pickled: bytes) -> str:
    return hashlib.sha256(pickled).hexdigest()


@cache
def _remove_forgotten() -> None:
    """Those of killed sweeps. One that is still running loses nothing by it, since it can send the bytes."""
    for path in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if path.lstat().st_mtime < time.time() - _FORGOTTEN_SECONDS:
                path.unlink()


def _remove(path: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a worker that was forked from it
        with suppress(OSError):
            os.unlink(path)
