"""A stopped run's files go on from the first printed line that was not written out."""

import errno
import io
import json
import os
import sys
from contextlib import contextmanager

import pytest
from support import DATA, machine_of

import dodecarail
from dodecarail.commands import saving

COUNT = DATA / "inputs" / "count.rm"


class Filling(io.StringIO):
    def __init__(self, room, number):
        super().__init__()
        self.room, self.number = room, number

    def write(self, text):
        if self.tell() + len(text) > self.room:
            raise OSError(self.number, os.strerror(self.number))
        return super().write(text)


@contextmanager
def output_with_room(room, number=errno.ENOSPC):
    before, sys.stdout = sys.stdout, Filling(room, number)
    try:
        yield sys.stdout
    finally:
        sys.stdout = before


def next_lines(path, count=3):
    machine = dodecarail.load(path)
    machine.run(prints=count)
    return list(map(int, machine.printed))


@pytest.fixture(autouse=True)
def compiled(cli):
    machine_of(COUNT).save("c.drail")


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EPIPE, errno.EIO], ids=errno.errorcode.get)
@pytest.mark.parametrize("room", [0, 7])
def test_a_line_that_cannot_be_written_comes_again(room, number, cli):
    with output_with_room(room, number) as output:
        status = cli("run", "c.drail", "-o", "d.drail")[0]
    assert status == (0 if number == errno.EPIPE else 2)
    assert next_lines("d.drail")[0] == output.getvalue().count("\n") == room // 2


@pytest.mark.parametrize("options", [(), ("--trace",)], ids=str)
@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EPIPE], ids=errno.errorcode.get)
def test_the_lines_of_a_json_report_count_as_written_only_with_it(number, options, cli):
    with output_with_room(500 if options else 0, number):
        cli("run", "c.drail", "--prints", "5", "--json", "-o", "f.drail", *options)
    assert next_lines("f.drail", 7) == list(range(7))
    assert json.loads(cli("run", "f.drail", "--prints", "6", "--json", "-o", "f.drail")[1])["printed"] == list("012345")
    assert next_lines("f.drail")[0] == 6


def test_a_checkpoint_holds_the_lines_that_wait_for_the_report(cli):
    arguments = ("run", "c.drail", "--prints", "5", "--json", "--checkpoint", "k.drail", "--checkpoint-every", "0")
    with output_with_room(0):
        cli(*arguments)
    assert dodecarail.load("k.drail").steps > 0 and next_lines("k.drail", 6) == list(range(6))
    cli(*arguments)
    assert next_lines("k.drail")[0] == 5


def test_too_many_lines_for_a_file_make_it_wait_for_the_report(cli, monkeypatch):
    monkeypatch.setattr(saving, "_MOST_UNREPORTED", 10)
    with output_with_room(0):
        assert cli("run", "c.drail", "--prints", "5", "--json", "-o", "f.drail")[0] == 2
    assert not os.path.exists("f.drail")
    assert cli("run", "c.drail", "--prints", "5", "--json", "-o", "f.drail")[0] == 0
    assert next_lines("f.drail")[0] == 5


@pytest.mark.parametrize("error", [OSError, KeyError])
def test_in_python_only_a_failed_write_brings_a_line_again(error):
    def fail(line):
        raise error

    machine = machine_of(COUNT)
    with pytest.raises(error):
        machine.run(on_print=fail)
    machine.run(prints=2)
    assert machine.printed == (["0", "1"] if error is OSError else ["0", "1", "2"])
