"""Reading users' files within a limit, and writing them without risk to what is there."""

import os
import secrets
from pathlib import Path

from navigation.errors import InputError, LimitError
from navigation.text import decode

StrPath = str | os.PathLike[str]


def read_bytes(path: StrPath, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            if os.fstat(file.fileno()).st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    raise LimitError(f"{path} is larger than the limit of {limit >> 20} MiB for this kind of file")


def read_text(path: StrPath, limit: int) -> str:
    return decode(read_bytes(path, limit), str(path))


def check_writable(path: StrPath) -> None:
    """Refuse, before long work, a path that its result could not be written to."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_atomically(path: StrPath, data: bytes) -> None:
    """Whatever happens, the path holds either its old contents or all of the new."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
            return
        try:
            with open(draft, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
