import json
import os
import pickle
import shlex
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support import ADD, COMMAND, DATA, MULTIPLY, machine_of, rewritten, words_of

import dodecarail
from dodecarail import InputError
from dodecarail_support.facade import inside

posix = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.mark.parametrize("registers", ["binary", "unary"])
@pytest.mark.slow
def test_a_resumed_run_ends_as_an_unbroken_one(registers, tmp_path):
    whole, machine = (machine_of(MULTIPLY, registers, r1=3, r2=5) for _ in range(2))
    whole.run()
    for steps in (0, 1, *[41] * 6, 9973, 30011, None):
        machine.run(steps)
        machine.save(tmp_path / "m.drail")
        machine = dodecarail.load(tmp_path / "m.drail")
    assert (machine.halt, machine.steps, machine.registers) == ("done", whole.steps, whole.registers)
    assert words_of(machine.world) == words_of(whole.world)


def test_files_of_version_1_open_whole():
    machine = dodecarail.load(DATA / "add-v1.drail")
    assert (machine.steps, machine.check().faults) == (3000, [])
    machine.run()
    assert (machine.halt, machine.registers) == ("done", {"r0": 5, "r1": 0})
    life = dodecarail.load(DATA / "life-v1.drail")
    assert (life.steps, life.world.rule.name, life.world.population) == (2, "B1/S1", 10)


def test_a_stamped_file_with_half_a_printed_line_opens_whole():
    machine = dodecarail.load(DATA / "stamped-printing-6c31257.drail")
    assert (machine.steps, machine.layout) == (125_938, "blocks")
    machine.run()
    assert (machine.steps, machine.instructions, machine.printed) == (428_416, 7, ["2,1,0,"])


def test_a_machine_keeps_its_inputs_through_files_and_pickles(tmp_path):
    path = tmp_path / "m.drail"
    program = dodecarail.parse_program("r0 = 5\n" + ADD.read_text())
    dodecarail.compile(program, {"R0": 0}).save(path)
    machine = dodecarail.load(path)
    machine.set({"r1": 10**5000})
    machine.run(100, engine="step")
    pickle.loads(pickle.dumps(machine)).save(path)
    assert inside(dodecarail.load(path)).recipe.values == {"r0": 0, "r1": 10**5000}


def test_the_inputs_of_an_older_file_are_known_only_at_its_start(tmp_path):
    assert inside(dodecarail.load(DATA / "add-v2.drail")).recipe.values is None
    machine_of(ADD, r1=4).save(tmp_path / "m.drail")
    rewritten(tmp_path / "m.drail", lambda header: header["note"].pop("start_values"))
    assert inside(dodecarail.load(tmp_path / "m.drail")).recipe.values == {"r0": 0, "r1": 4}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "truncated"),
        (lambda data: data[:11], "truncated"),
        (lambda data: b"", "not a saved machine"),
        (lambda data: b"loop: halt", "not a saved machine"),
        (lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:], "corrupt"),
        (lambda data: data + b"\n", "corrupt"),
        (lambda data: data[:8] + b"\4" + data[9:], "newer"),
    ],
)
def test_damaged_files_are_refused(damage, message, tmp_path):
    (tmp_path / "m.drail").write_bytes(damage((DATA / "life-v1.drail").read_bytes()))
    with pytest.raises(InputError, match=message):
        dodecarail.load(tmp_path / "m.drail")


def test_a_full_disk_leaves_the_last_file_and_the_run(cli, monkeypatch):
    machine_of(ADD, r1=2000).save("m.drail")
    before = Path("m.drail").read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    status, out, err = cli("run", "m.drail", "-o", "m.drail", "--checkpoint-every", "0", "--json")
    assert status == 2 and "No space left" in err and json.loads(out)["registers"]["r0"] == 2000
    assert os.listdir() == ["m.drail"] and Path("m.drail").read_bytes() == before


def test_checkpoints_that_were_not_asked_for_are_removed_and_replace_nothing(cli):
    machine_of(ADD, r1=2000).save("m.drail")
    Path("m.checkpoint.drail").write_text("precious")
    assert cli("run", "m.drail", "--checkpoint-every", "0")[0] == 0
    assert sorted(os.listdir()) == ["m.checkpoint.drail", "m.drail"]
    assert Path("m.checkpoint.drail").read_text() == "precious"


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.slow
def test_a_stopped_run_can_be_resumed(name, cli):
    whole = machine_of(ADD, r1=10**8)
    whole.save("m.drail")
    whole.run()
    options = ["--engine", "step", "--checkpoint", "c.drail", "--checkpoint-every", "0.05"]
    with subprocess.Popen(
        [*COMMAND, "run", "m.drail", *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            while not Path("c.drail").exists() and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(getattr(signal, name))
            _, err = process.communicate(timeout=120)
        finally:
            process.kill()
    if name != "SIGKILL":
        assert process.returncode == 130
        assert shlex.split(err.split("to resume: ")[1]) == ["dodecarail", "run", "c.drail", "--engine", "step"]
    resumed = dodecarail.load("c.drail")
    assert 0 < resumed.steps < whole.steps
    resumed.run()
    assert (resumed.steps, words_of(resumed.world)) == (whole.steps, words_of(whole.world))
