import csv
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest
from support import ADD, COMMAND, EXAMPLES, MULTIPLY, ROOT, machine_of

import dodecarail
from dodecarail.inputs import parse_ranges
from dodecarail.sweeping import shared_machines, workers
from dodecarail.sweeping.sheet import Sheet
from dodecarail_support.packages import PACKAGES

SEED = EXAMPLES / "rules" / "seed.cells"
SLIM = os.environ | {"PATH": ""}  # as in a container without pgrep
posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_program_is_compiled_once_and_each_row_is_its_run(sweep, monkeypatch):
    compile_, compiled = workers.compile_program, []
    monkeypatch.setattr(workers, "compile_program", lambda *given: compiled.append(given[0].name) or compile_(*given))
    rows = sweep([MULTIPLY, ADD, ADD], {"r1": range(2, 4), "r0": 1}, cache=False)
    assert sorted(compiled) == [str(ADD), str(MULTIPLY)] and len(rows) == 4
    for row in rows:
        machine = machine_of(Path(row["file"]), r0=1, r1=row["set.r1"])
        machine.run()
        assert {name: row[f"end.{name}"] for name in machine.registers} == machine.registers
        facts = [row[key] for key in ("halted", "halt", "steps", "instructions", "error")]
        assert facts == [True, "done", machine.steps, machine.instructions, None]


@pytest.mark.slow
def test_failures_and_limits_are_rows(sweep):
    Path("list.txt").write_text("0+B_0-B*\n0+A\n# no machine\n0+B_0-\n")
    Path("bad.rm").write_text("a: inx r0 a")
    rows = {row["file"]: row for row in sweep(["list.txt", "bad.rm"])}
    assert (rows["list.txt:1"]["halted"], rows["list.txt:1"]["instructions"]) == (True, 3)
    assert rows["list.txt:2"]["error"] == "it never halts"
    assert "neither like" in rows["list.txt:4"]["error"] and "line 1" in rows["bad.rm"]["error"]
    (row,) = sweep(ADD, {"r1": 10**9}, steps=5000)
    assert (row["halted"], row["steps"], row["error"]) == (False, 5000, "it reached the limit of 5,000 steps")
    assert "0.2 seconds" in sweep(ADD, {"r1": 10**12}, engine="step", seconds=0.2)[0]["error"]
    assert "5,000 cells" in sweep(SEED, rules="B1/S", max_cells=5000)[0]["error"]
    assert ["no register" in (row["error"] or "") for row in sweep([ADD, MULTIPLY], {"r2": 1})].count(True) == 1


def test_rules_on_one_pattern_and_saved_machines(sweep):
    rows = sweep(SEED, rules=["B1/S", "B2/S", "1/1"], grid="pentagrid", steps=1, output="life.csv")
    assert {row["rule"]: row["population"] for row in rows} == {"B1/S": 5, "B2/S": 0, "1/1": 5}
    assert "'1/1" in [row["rule"] for row in table("life.csv")]
    machine_of(ADD, r0=5).save("add.drail")
    assert sorted(row["end.r0"] for row in sweep("add.drail", {"r1": [1, 2]})) == [6, 7]


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_the_same_sweep_does_only_the_rest_even_after_a_torn_row(sweep, name):
    values = {"r1": [0, 1, 10**5000]}
    assert len(sweep(ADD, values, steps=10_000, output=name)) == 3
    lines = Path(name).read_bytes().splitlines(keepends=True)
    Path(name).write_bytes(b"".join(lines[:-1]) + lines[-1][:-5])
    assert len(sweep(ADD, values, steps=10_000, output=name)) == 1
    assert sweep(ADD, values, steps=10_000, output=name) == []
    Path(name).write_bytes(b"".join(lines).rstrip())  # as some editors save it
    assert sweep(ADD, values, steps=10_000, output=name) == []
    assert len(Path(name).read_bytes().splitlines()) == len(lines)


def test_a_sheet_that_a_spreadsheet_has_saved_is_taken_up(sweep):
    sweep(ADD, {"r1": range(2)}, output="out.csv")
    Path("out.csv").write_text(Path("out.csv").read_text().replace(",", ";"), encoding="utf-16", newline="\r\n")
    assert len(sweep(ADD, {"r1": range(3)}, output="out.csv")) == 1
    assert sorted(row["end.r0"] for row in table("out.csv")) == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("out.csv", ",1,1,0,", ",1.0,1.0,0.0,"),
        ("out.csv", ",", ", "),
        ("out.csv", "file,set.r1", "File ,SET.R1"),
        ("out.csv", "\n", "\n  \n"),
        ("out.jsonl", '"set.r1": 1', '"set.r1": 1.0'),
    ],
)
def test_a_respelt_sheet_has_no_row_doubled(sweep, name, old, new):
    sweep(ADD, {"r1": 1}, output=name)
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))
    assert [row["set.r1"] for row in sweep(ADD, {"r1": [1, 10]}, output=name)] == [10]


def test_labels_and_file_names_stay_text(sweep):
    Path("=1+1.rm").write_text("a: inc x @SUM(1)\n@SUM(1): halt")
    for fresh in (1, 0):
        assert len(sweep("=1+1.rm", output="out.csv")) == fresh
    assert [(row["file"], row["halt"]) for row in table("out.csv")] == [("'=1+1.rm", "'@SUM(1)")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.rm"], "no such file"),
        ([ADD, "--set", "r9=1..2"], "no register 'r9'"),
        ([ADD, "--set", "r1=3..2"], "ends before"),
        ([ADD, "--set", "r1=0..1e30"], "at most 1,000,000 runs"),
        ([SEED, "--rule", "B0/S"], "infinitely many"),
        ([ADD, "-o", "out.txt"], "must end in"),
        ([ADD, "-o", "mine.csv"], "not this sweep's"),
        ([ADD, "-o", "mine.jsonl"], "not this sweep's"),
    ],
)
def test_a_slip_in_the_command_is_refused_and_nothing_is_lost(arguments, message, cli):
    for name in ("mine.csv", "mine.jsonl"):
        Path(name).write_text("my,own\n1,2")
    status, _, err = cli("sweep", "-o", "out.csv", *arguments)
    assert status == 2 and message in err
    assert [path.read_text() for path in Path().iterdir()] == ["my,own\n1,2"] * 2


@posix
def test_two_sweeps_cannot_share_a_file(sweep):
    with closing(Sheet("out.jsonl", ["file"], [])), pytest.raises(dodecarail.InputError, match="another process"):
        sweep(ADD, output="out.jsonl")


@posix
@pytest.mark.slow
def test_no_row_is_lost_or_doubled_by_a_killed_worker_or_ctrl_c(cli):
    options = ["--set", "r1=9000..9039", "--engine", "step", "--workers", "2", "-o", "out.jsonl"]
    command = [*COMMAND, "sweep", ADD, *options]

    def wait_for(count):
        while not (Path("out.jsonl").exists() and Path("out.jsonl").read_text().count("\n") >= count):
            assert process.poll() is None
            time.sleep(0.01)

    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, env=SLIM) as process:
        try:
            wait_for(2)
            max(psutil.Process(process.pid).children(), key=lambda child: child.memory_info().rss).kill()
            wait_for(10)
            children = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)
            _, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130 and "the same command does the rest" in err and "Traceback" not in err
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=5)[1])
    status, out, _ = cli(*command[len(COMMAND) :])
    assert status == 0 and "0 with an error" in out and "were there already" in out
    rows = [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]
    assert sorted((row["set.r1"], row["end.r0"]) for row in rows) == [(n, n) for n in range(9000, 9040)]


@pytest.mark.slow
def test_a_dask_cluster_whose_worker_cannot_see_the_files(cli, tmp_path):
    from distributed import LocalCluster

    Path("p.py").write_text("y = 2 * x")
    Path("elsewhere").mkdir()
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        options = ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
        with subprocess.Popen([*start, *options], cwd="elsewhere", stderr=subprocess.DEVNULL) as worker:
            try:
                status, _, err = cli("sweep", "p.py", "--set", "x=1..3", "--scheduler", address, "-o", "out.csv")
                with cluster.get_client() as client:
                    rows = dodecarail.sweep("p.py", x=[4, 5], executor=client)
            finally:
                worker.kill()
    assert status == 0 and sorted(row["end.y"] for row in rows) == [8, 10], err
    assert sorted((row["set.x"], row["end.y"]) for row in table("out.csv")) == [("1", "2"), ("2", "4"), ("3", "6")]


@posix
@pytest.mark.parametrize(("name", "delay"), [("SIGINT", 0), ("SIGINT", 0.3), ("SIGTERM", 0.1), ("SIGHUP", 1.5)])
@pytest.mark.slow
def test_a_signal_while_the_workers_start_gives_no_traceback(name, delay, cli):
    command = [*COMMAND, "sweep", ADD, "--set", "r1=1e12..1e12", "--engine", "step", "-o", "out.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, env=SLIM) as process:
        while not psutil.Process(process.pid).children():
            time.sleep(0.002)
        time.sleep(delay)
        os.killpg(process.pid, getattr(signal, name))
        _, err = process.communicate(timeout=120)
    assert process.returncode == 130 and "Traceback" not in err and "Warning" not in err, err


SLOW_THREADS = """
import threading, time
from dodecarail.sweeping.pools import LocalPool

run = threading.Thread.run
threading.Thread.run = lambda thread: (run(thread), time.sleep(0.2))

def daemons():
    return sum(thread.daemon for thread in threading.enumerate())

pool = LocalPool(1)
pool.submit(int).result()
print(daemons())
pool.discard()
print(daemons())
"""


@pytest.mark.slow
def test_a_discarded_pool_leaves_no_thread_for_the_exit_to_cut_short():
    done = subprocess.run([sys.executable, "-c", SLOW_THREADS], capture_output=True, text=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == (["1", "0"], "")


@pytest.mark.parametrize("trouble", ["lost scheduler", "other version"])
@pytest.mark.slow
def test_a_cluster_in_trouble_gets_a_line(trouble, cli):
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster, ExitStack() as stack:
        address = cluster.scheduler_address
        command = [*COMMAND, "sweep", ADD, "--scheduler", address, "-o", "out.csv"]
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        assert "has no workers" in process.stderr.readline()
        if trouble == "lost scheduler":
            cluster.close()
        else:
            for package in PACKAGES:
                shutil.copytree(ROOT / package, Path("other", package))
            Path("other/layout/newer.py").write_text("# only here")
            start = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--no-nanny"]
            worker = subprocess.Popen([*start, "--no-dashboard"], cwd="other", stderr=subprocess.DEVNULL)
            stack.enter_context(worker)
            stack.callback(worker.kill)
        (line,) = process.communicate(timeout=120)[1].splitlines()
    status, words = (1, "is lost. No row is lost") if trouble == "lost scheduler" else (2, "another version")
    assert process.returncode == status and words in line and table("out.csv") == []


@pytest.mark.slow
def test_bench_counts_real_steps_and_leaves_the_machine_alone(cli):
    machine = machine_of(ADD, r1=2)
    figures = dodecarail.bench(machine, seconds=0.01)
    assert machine.steps == 0
    machine.run()
    assert (figures["runs"] - 1) * machine.steps < figures["steps"] <= figures["runs"] * machine.steps
    with pytest.raises(dodecarail.InputError, match="takes no step"):
        dodecarail.bench(machine)
    status, out, _ = cli("bench", "--json")
    figures = json.loads(out)
    assert status == 0 and figures["runs"] == 1
    assert figures["steps_per_second"] == figures["steps"] / figures["seconds"]


def test_commas_group_digits_with_a_warning_and_brackets_make_a_list(caplog):
    assert parse_ranges(["r1=1,000", "r2=[1, 5..7,1e2]"]) == {
        "r1": [range(1000, 1001)],
        "r2": [range(1, 2), range(5, 8), range(100, 101)],
    }
    assert not caplog.messages
    assert parse_ranges(["r1=10,100"]) == {"r1": [range(10100, 10101)]}
    assert "'r1=[10,100]'" in caplog.messages[0]
    parse_ranges(["r1=1 000", "r2=3 4"])
    assert caplog.messages[1:] == ["'3 4' is read as one number, '34'"]
    for setting, message in (
        ("r1=1,2,3", r"r1=\[1,2,3\]"),
        ("r1=[1,000]", "group digits with _"),
        ("r1=[1 2]", "a comma parts"),
        ("r1=[]", "not a whole"),
    ):
        with pytest.raises(dodecarail.InputError, match=message):
            parse_ranges([setting])


class Measuring(ThreadPoolExecutor):
    """It pickles each task, as a pool of processes does."""

    sent = 0

    def submit(self, *call):
        self.sent += len(pickled := pickle.dumps(call))
        return super().submit(*pickle.loads(pickled))


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_machine_is_not_sent_with_every_task(is_remote, cli, monkeypatch):
    monkeypatch.setattr(shared_machines, "_KEPT", {})
    monkeypatch.setattr(tempfile, "tempdir", os.getcwd())
    if is_remote:
        monkeypatch.setattr(shared_machines.SharedMachine, "_read", lambda _: None)
    with Measuring(1) as executor:
        rows = dodecarail.sweep(ADD, r1=range(12), executor=executor, workers=1)
    assert sorted(row["end.r0"] for row in rows) == list(range(12))
    assert executor.sent < (0.5 + 2 * is_remote) * len(pickle.dumps(machine_of(ADD)))
    assert os.listdir() == []


@pytest.mark.slow
def test_a_sweep_leaves_the_warning_filters_as_they_were():
    script = (
        "import sys, warnings, dodecarail; dodecarail.sweep; before = list(warnings.filters)\n"
        "dodecarail.sweep(sys.argv[1], r1=[1, 2]); print([each for each in warnings.filters if each not in before])"
    )
    assert subprocess.run([sys.executable, "-c", script, ADD], capture_output=True, text=True).stdout == "[]\n"
