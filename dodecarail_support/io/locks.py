"""A lock on an open file, which the system lifts if its holder dies."""

import os
import sys
from time import sleep
from typing import BinaryIO

# Windows locks bytes, and lets nobody else read them. This one is past our files' ends, yet fits 32 bits.
_FAR_BYTE = 2**31 - 2
_RETRY_SECONDS = 0.1


def lock(file: BinaryIO, wait: bool = False) -> None:
    """Raises `BlockingIOError` if a living process has it, and another `OSError` if the file system has no locks."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        return
    while True:  # its own way to wait gives up after ten seconds
        try:
            _set_far_byte(file, is_locked=True)
            return
        except PermissionError:
            if not wait:
                raise BlockingIOError from None
            sleep(_RETRY_SECONDS)


def unlock(file: BinaryIO) -> None:
    """Closing is not enough: a forked process may have the file too, and Windows takes its time."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_UN)
    else:
        _set_far_byte(file, is_locked=False)


def _set_far_byte(file: BinaryIO, is_locked: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        descriptor = file.fileno()
        position = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, _FAR_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK if is_locked else msvcrt.LK_UNLCK, 1)
        finally:
            os.lseek(descriptor, position, os.SEEK_SET)
