"""A run is saved whatever has happened to the terminal, and users' text cannot command one."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from support import ADD, COMMAND, colours_of, machine_of

import dodecarail
from dodecarail_support.interrupts import stopping_when
from dodecarail_support.kernels.threads import cores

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
@pytest.mark.slow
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


@pytest.mark.slow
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
@pytest.mark.slow
def test_the_output_is_written_though_the_report_cannot_be(redirection, status, cli):
    machine_of(ADD, r1=3).save("m.drail")
    script = f'set -o pipefail; "$@" run m.drail -o out.drail {redirection}'
    done = subprocess.run(["bash", "-c", script, "-", *COMMAND], capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr
    assert ("cannot write to standard output" in done.stderr) == (redirection == ">/dev/full")
    assert dodecarail.load("out.drail").registers == {"r0": 3, "r1": 0}


WITHOUT_STREAMS = {"preexec_fn": lambda: os.closerange(0, 3)}


@pytest.mark.slow
def test_a_run_with_closed_streams_outlasts_its_progress_bar(cli):
    with running(**WITHOUT_STREAMS) as process:  # a checkpoint comes later than the bar
        process.send_signal(signal.SIGTERM)
        assert process.wait(timeout=120) == 130
    assert dodecarail.load("out.drail").steps > 0


@pytest.mark.slow
def test_a_sweep_with_closed_streams_writes_its_rows(cli):
    command = [*COMMAND, "sweep", ADD, "--set", "r1=1..2", "-o", "out.jsonl"]
    subprocess.run(command, check=True, timeout=300, **WITHOUT_STREAMS)
    assert sorted(json.loads(line)["end.r0"] for line in Path("out.jsonl").read_text().splitlines()) == [1, 2]


@pytest.mark.slow
def test_closed_input_is_empty():
    command = [*COMMAND, "neighbours", "--grid", "pentagrid", "-"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=lambda: os.close(0))
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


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


@pytest.mark.skipif(cores() < 2, reason="needs a second core")
@pytest.mark.parametrize(("name", "delay"), [("SIGINT", 0), ("SIGINT", 1.5), ("SIGTERM", 0.7), ("SIGKILL", 0.3)])
@pytest.mark.slow
def test_a_signal_during_a_first_compile_ends_it_and_its_helpers(name, delay, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    arguments = [*COMMAND, "run", ADD, "--no-cache"]
    with subprocess.Popen(arguments, env=cold, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while not (helpers := psutil.Process(process.pid).children()):
            assert process.poll() is None
            time.sleep(0.01)
        time.sleep(delay)
        process.send_signal(getattr(signal, name))
        _, err = process.communicate(timeout=120)  # which also waits for the helpers to close the pipe
    assert process.returncode == (-9 if name == "SIGKILL" else 130) and "Traceback" not in err
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(helpers, timeout=1)[1])
    assert not list(tmp_path.rglob("search.search*.nbc"))


def test_a_swallowed_interrupt_still_ends_the_command():
    script = (
        "import signal, time; from dodecarail.commands.signals import quitting\n"
        "with quitting():\n"
        "    try: signal.raise_signal(signal.SIGTERM)\n"
        "    except KeyboardInterrupt: time.sleep(300)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 130


def test_a_signal_that_must_wait_is_acknowledged_and_the_next_one_quits():
    script = (
        "import time; from dodecarail.commands.signals import Stopper; from dodecarail_support.interrupts import held\n"
        "with Stopper(), held(): print(flush=True); time.sleep(300)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        assert b"once more to quit" in process.stderr.readline()
        time.sleep(0.6)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130 and b"without saving" in process.stderr.read()


def test_a_long_skip_gives_way_and_leaves_a_complete_step(tmp_path):
    program = tmp_path / "back.rm"  # a loop that goes down and up has its steps summed bit by bit
    program.write_text("a: dec r0 b end\nb: dec r0 c end\nc: dec r0 d end\nd: inc r0 a\nend: halt\n")
    whole, cut = (machine_of(program, r0=10**200) for _ in range(2))
    whole.run()
    asked = itertools.count()
    cuts = set(itertools.accumulate(range(12)))  # each try goes one place further than the last
    with stopping_when(lambda: next(asked) in cuts):
        cut.run()
    assert next(asked) > max(cuts) and colours_of(cut) == colours_of(whole)


def test_the_command_to_resume_keeps_the_limits(cli):
    machine_of(ADD, "unary", r1=30).save("m.drail")
    options = "--engine step --max-cells 500000 --leap-memory 64 --json"
    status, _, err = cli("run", "m.drail", "--checkpoint", "c.drail", *options.split())
    assert status == 3 and err.splitlines()[-1].endswith(f"to resume: dodecarail run c.drail {options}")
    assert "saved; give a higher --max-cells to resume" in err
