"""Writing a file harms nothing that is there, and gives nothing away."""

import os
import stat
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from support import ADD, EXAMPLES, machine_of

import dodecarail
from dodecarail import InputError
from dodecarail_support.io.files import write_atomically

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses modes, links and locks")

WRITER = """
import os, sys
from dodecarail_support.io.files import write_atomically
os.fsync = lambda _: (print(flush=True), sys.stdin.read())
write_atomically(sys.argv[1], b"new")
"""


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_permissions(mode, tmp_path):
    (path := tmp_path / "m.drail").touch()
    path.chmod(mode)
    machine_of(ADD).save(path)
    assert stat.S_IMODE(path.stat().st_mode) == mode and dodecarail.load(path).steps == 0


@pytest.mark.parametrize("command", [["run", "m.drail"], ["compile", "m.cells"], ["draw", "m.svg"], ["view", "m.html"]])
def test_a_read_only_file_is_kept(command, cli):
    name, output = command
    Path(output).write_text("precious")
    Path(output).chmod(0o444)
    status, _, err = cli(name, ADD, "-o", output)
    assert status == 2 and "read-only" in err and Path(output).read_text() == "precious"


@pytest.mark.parametrize(
    "arguments",
    [
        ["draw", "p.svg", "-o", "./p.svg"],
        ["view", "p.svg", "-o", "link.html"],
        ["compile", "p.svg", "-o", "link.drail"],
        ["run", "p.svg", "--checkpoint", "link.drail"],
        ["run", EXAMPLES / "rules" / "seed.cells", "--rule", "p.svg", "-o", "link.drail"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_an_input_is_never_replaced_by_something_else(arguments, cli):
    Path("p.svg").write_bytes(ADD.read_bytes())
    os.symlink("p.svg", "link.html")
    os.symlink("p.svg", "link.drail")
    status, _, err = cli(*arguments)
    assert status == 2 and "would replace the input" in err and Path("p.svg").read_bytes() == ADD.read_bytes()


def test_the_next_save_removes_a_killed_writers_temporary_file_but_not_a_living_ones(tmp_path):
    (tmp_path / "a.drail").write_bytes(b"old")
    (tmp_path / ".mine.0123abcd.part").write_bytes(b"a user's own")
    with subprocess.Popen(
        [sys.executable, "-c", WRITER, tmp_path / "a.drail"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        write_atomically(tmp_path / "b.cells", b"")
        assert len(list(tmp_path.glob(".a.drail.*.part"))) == 1
        writer.kill()
    write_atomically(tmp_path / "b.cells", b"")
    assert sorted(os.listdir(tmp_path)) == [".mine.0123abcd.part", "a.drail", "b.cells"]
    assert (tmp_path / "a.drail").read_bytes() == b"old"


def test_a_name_that_the_system_refuses_is_an_input_error(tmp_path):
    machine_of(ADD).save(tmp_path / ("é" * 120 + ".drail"))
    with pytest.raises(InputError, match="cannot write"):
        machine_of(ADD).save(tmp_path / ("x" * 300 + ".drail"))


def test_a_saved_machine_names_no_folder(tmp_path):
    rules = EXAMPLES / "rules"
    machines = [
        (machine_of(ADD), "add.rm"),
        (dodecarail.load(rules / "seed.cells", rule=rules / "waves.rule"), "waves.rule"),
        (dodecarail.load(rules / "seed.cells", rule="B2/S12"), "B2/S12"),
    ]
    for machine, name in machines:
        machine.save(tmp_path / "m.drail")
        body = zlib.decompress((tmp_path / "m.drail").read_bytes()[20:-32])
        assert f'"name": "{name}"'.encode() in body and b"examples" not in body
