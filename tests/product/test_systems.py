"""Other systems' ways, as far as they can be had here: their start methods, and a stand-in for Windows's locks."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from support import ADD, MULTIPLY

from dodecarail import InputError
from dodecarail_support.io import locks
from dodecarail_support.io.files import alone_in
from dodecarail_support.kernels.threads import cores

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")
MAIN = """\
import multiprocessing, os
if __name__ == "__main__":
    multiprocessing.set_start_method(os.environ["METHOD"])
    from dodecarail.cli import main
    main()
"""
OWN_POOL = """\
import multiprocessing, sys
from concurrent.futures import ProcessPoolExecutor
import dodecarail
if __name__ == "__main__":
    with ProcessPoolExecutor(2, multiprocessing.get_context(sys.argv[1])) as pool:
        print(sorted(row["end.r0"] for row in dodecarail.sweep(sys.argv[2], r1=range(4), executor=pool)))
"""
FIRST_RUN = ("run", MULTIPLY, "--set", "r1=6", "--set", "r2=7", "--no-cache")
LONG_SWEEP = ("sweep", ADD, "--set", "r1=100000000..100000003", "--engine", "step", "--workers", "2", "-o", "out.csv")
methods = pytest.mark.parametrize("method", ["spawn", "forkserver"])


@contextmanager
def started(method, arguments, folder, is_first=False):
    (folder / "main.py").write_text(MAIN)
    variables = os.environ | {"METHOD": method} | ({"NUMBA_CACHE_DIR": str(folder / "kernels")} if is_first else {})
    command = [sys.executable, "main.py", *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=variables, start_new_session=True, **streams) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def family_of(process, least):
    while len(family := psutil.Process(process.pid).children(recursive=True)) < least:
        assert process.poll() is None
        time.sleep(0.01)
    return family


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@methods
@pytest.mark.skipif(cores() < 2, reason="one core gets no helpers")
@pytest.mark.slow
def test_a_first_run(method, tmp_path):
    with started(method, FIRST_RUN, tmp_path, is_first=True) as process:
        family_of(process, 3)
        out, err = process.communicate(timeout=200)
    assert "r0 = 42" in out and "Traceback" not in err and "Warning" not in err


@methods
@pytest.mark.parametrize("arguments", [FIRST_RUN, LONG_SWEEP], ids=["first run", "sweep"])
@pytest.mark.parametrize("way", ["ctrl-c", "killed"])
@pytest.mark.skipif(cores() < 2, reason="one core gets no helpers")
@pytest.mark.slow
def test_no_process_outlives_the_command(way, arguments, method, tmp_path):
    with started(method, arguments, tmp_path, is_first=arguments is FIRST_RUN) as process:
        family = family_of(process, 3)
        if way == "killed":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        _, err = process.communicate(timeout=200)  # which ends when all that share its pipes have
        deadline = time.monotonic() + 60
        while any(map(is_alive, family)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not any(map(is_alive, family))
    assert way == "killed" or (process.returncode == 130 and "Traceback" not in err)
    assert not list(Path(tmp_path, "kernels").rglob("step.take_steps*.nbc"))  # so no helper has merely finished


def test_ctrl_c_waits_for_a_process_that_is_being_started():
    """An idle thread takes the signal, which the main one has blocked."""
    script = (
        "import os, signal, threading, time\n"
        "from dodecarail.commands.signals import quitting\n"
        "from dodecarail_support.interrupts import held, terminal_signals_blocked\n"
        "threading.Thread(target=time.sleep, args=[300], daemon=True).start()\n"
        "with quitting():\n"
        "    with held(), terminal_signals_blocked():\n"
        "        os.kill(os.getpid(), signal.SIGINT); time.sleep(0.1); print('started', flush=True)\n"
        "    print('went on')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "started\n", "")


@methods
@pytest.mark.slow
def test_a_sweep_on_a_pool_of_the_callers(method, tmp_path):
    (tmp_path / "own.py").write_text(OWN_POOL)
    done = subprocess.run([sys.executable, tmp_path / "own.py", method, ADD], capture_output=True, text=True)
    assert done.stdout == "[0, 1, 2, 3]\n", done.stderr


def test_a_lock_on_windows_keeps_a_second_writer_out_and_no_reader(tmp_path, monkeypatch):
    """As `msvcrt.locking` is documented: from the file's position, and with EACCES for a byte that is locked."""
    held = set()

    def locking(descriptor, mode, count):
        byte = os.fstat(descriptor).st_ino, os.lseek(descriptor, 0, os.SEEK_CUR)
        assert byte[1] > os.fstat(descriptor).st_size and count == 1
        if (byte in held) == (mode == "lock"):
            raise PermissionError
        held.symmetric_difference_update([byte])

    monkeypatch.setattr(locks, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock"))
    with alone_in(tmp_path / "a.csv") as file:
        file.write(b"row")
        with pytest.raises(InputError, match="another process"), alone_in(tmp_path / "a.csv"):
            pass
    assert not held and (tmp_path / "a.csv").read_bytes() == b"row"
