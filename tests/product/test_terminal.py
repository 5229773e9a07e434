"""A run is saved whatever has happened to the terminal, and users' text cannot command one."""

import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import ADD, COMMAND, machine_of

import dodecarail

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs signals, terminals and /dev/full")
ESCAPE = "\x1b]0;owned\x07\x9b2J\u202e"


@contextmanager
def running(*options, **streams):
    """A long run, once it is under way. Its one checkpoint so far has been removed."""
    machine_of(ADD, r1=10**9).save("m.drail")
    arguments = ["run", "m.drail", "--engine", "step", "--checkpoint-every", "1", "-o", "out.drail", *options]
    with subprocess.Popen([*COMMAND, *arguments], **streams) as process:
        try:
            while not Path("out.drail").exists() and process.poll() is None:
                time.sleep(0.01)
            Path("out.drail").unlink()
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_saves_the_run_though_the_pipe_has_gone(name, cli):
    with running(stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
        for _ in range(3):  # an impatient user
            process.send_signal(getattr(signal, name))
            time.sleep(0.003)
        assert process.wait(120) == 130
    assert dodecarail.load("out.drail").steps > 0


def test_a_closed_terminal_saves_the_run(cli):
    ours, theirs = os.openpty()
    with running(stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        os.close(ours)
        process.send_signal(signal.SIGHUP)
        assert process.wait(120) == 130
    assert dodecarail.load("out.drail").steps > 0


def test_under_nohup_the_run_goes_on(cli):
    ignore = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)}
    with running(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **ignore) as process:
        process.send_signal(signal.SIGHUP)
        for _ in range(2):  # two more checkpoints
            while not Path("out.drail").exists():
                assert process.poll() is None
                time.sleep(0.01)
            Path("out.drail").unlink()


@pytest.mark.parametrize(
    ("redirection", "status"), [("| true", 0), (">/dev/full", 2), (">/dev/full 2>/dev/full", 2), (">&- 2>&-", 0)]
)
def test_the_output_is_written_though_the_report_cannot_be(redirection, status, cli):
    machine_of(ADD, r1=3).save("m.drail")
    script = f'set -o pipefail; "$@" run m.drail -o out.drail {redirection}'
    done = subprocess.run(["bash", "-c", script, "-", *COMMAND], capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr
    assert ("cannot write to standard output" in done.stderr) == (redirection == ">/dev/full")
    assert dodecarail.load("out.drail").registers == {"r0": 3, "r1": 0}


def test_control_characters_never_reach_the_terminal(cli):
    name = f"p{ESCAPE}.rm"
    Path(name).write_text(f"a: inc r0 end{ESCAPE}\nend{ESCAPE}: halt\n", encoding="utf-8")
    printed = [
        cli("compile", name, "-o", f"m{ESCAPE}.drail"),
        cli("run", f"m{ESCAPE}.drail"),
        cli("check", f"m{ESCAPE}.drail"),
        cli("run", name, "--set", "x=1"),
        cli("run", name, ESCAPE),
    ]
    assert [status for status, _, _ in printed] == [0, 0, 0, 2, 2]
    for _, out, err in printed:
        assert "\\x1b]0;owned\\x07\\x9b2J\\u202e" in out + err and (out + err).replace("\n", "").isprintable()
    assert json.loads(cli("run", f"m{ESCAPE}.drail", "--json")[1])["halt"] == f"end{ESCAPE}"
