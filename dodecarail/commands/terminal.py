"""All that a command prints: `show` is for results, on standard output, and `say` for messages, on standard error.

Control characters in users' text are escaped here, and a terminal that has gone stops no work.
"""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from dodecarail_support.errors import InputError
from dodecarail_support.io.text import harmless, harmless_line
from dodecarail_support.notices import LOGGER

# The exit statuses.
DONE = 0
FAULT = 1
BAD_INPUT = 2
AT_LIMIT = 3
INTERRUPTED = 130  # as shells report Ctrl-C

_FAILED: set[TextIO] = set()  # the streams that could not be written


def prepare() -> None:
    _replace_closed_streams()
    for stream in (sys.stdout, sys.stderr):  # a label in any script must not crash a narrow console
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    LOGGER.addHandler(_NOTICES)
    LOGGER.setLevel(logging.INFO)


def _replace_closed_streams() -> None:
    """Python leaves None for each, on which tqdm and loky fail. And our next file would get its descriptor."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):  # in order, so that each gets its own
        if getattr(sys, name) is None:
            nowhere = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(nowhere, True)  # for a sweep's workers
            setattr(sys, name, os.fdopen(nowhere, mode, encoding="utf-8", closefd=False))


def show(line: str) -> None:
    """A line of the result."""
    with _writing_results():
        print(harmless(line))


def show_now(line: str) -> None:
    """The same, above any progress bar, for a result that may have no end. It raises `OSError` unless it is written."""
    from tqdm import tqdm

    try:
        tqdm.write(harmless_line(line), file=sys.stdout)
        sys.stdout.flush()
    except OSError as error:
        _give_up_on(sys.stdout)
        raise BrokenPipeError if _is_closed_pipe(error) else error from None


def is_all_written() -> bool:
    """Whether all that has been shown and flushed was written."""
    return sys.stdout not in _FAILED


def write_error(error: OSError) -> InputError:
    return InputError(f"cannot write to standard output: {error.strerror}")


def flush() -> None:
    with _writing_results():
        sys.stdout.flush()


@contextmanager
def _writing_results() -> Iterator[None]:
    """A reader that has left wants no more, but any other failure is an error."""
    try:
        yield
    except OSError as error:
        _give_up_on(sys.stdout)
        if not _is_closed_pipe(error):
            raise write_error(error) from None


def _is_closed_pipe(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def say(message: str, prefix: str = "dodecarail: ") -> None:
    """A message, which goes above any progress bar. If it cannot be written, there is nobody to tell."""
    from tqdm import tqdm

    try:
        tqdm.write(harmless(prefix + message), file=sys.stderr)
        sys.stderr.flush()
    except OSError:
        _give_up_on(sys.stderr)


def _give_up_on(stream: TextIO) -> None:
    """It is pointed at the null device, or Python would try again as it exits, and change the exit status."""
    _FAILED.add(stream)
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


_NOTICES = _Notices()
