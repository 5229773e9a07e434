"""How a Python file's bytes become its text."""

import codecs

import pytest

from dodecarail import InputError
from layout import read_program

PRINT = 'print("Поезд")\n'


@pytest.fixture
def printed(tmp_path):
    def read(data, name="p.py"):
        (tmp_path / name).write_bytes(data)
        return "".join(template for _, template in read_program(tmp_path / name).prints)

    return read


@pytest.mark.parametrize(
    ("head", "encoding"),
    [
        ("# coding: cp1251\n", "cp1251"),
        ("#!/usr/bin/python Поезд\r\n# -*- coding: koi8-r -*- Поезд\r\n", "koi8-r"),
        ("\r# vim: set fileencoding=shift_jis :\r", "shift_jis"),
        ("\n\n# coding: cp1251\n", "utf-8"),
        ("x = 1\n# coding: cp1251\n", "utf-8"),
        ("# coding: utf-8\n", "utf-8-sig"),
        ("", "utf-16"),
        ("# coding: cp1251\n", "utf-16-be"),
    ],
)
def test_a_declared_encoding_wins_where_cpython_heeds_it(printed, head, encoding):
    assert printed((head + PRINT).encode(encoding)) == "Поезд\n"


def test_it_wins_over_valid_utf8_and_in_a_file_of_another_name(printed):
    assert printed('# coding: latin-1\nprint("é")'.encode(), "p.txt") == "Ã©\n"


@pytest.mark.parametrize("head", ["", "# coding: utf-8\n"])
def test_windows_1252_is_read_without_a_declaration(printed, head):
    assert printed(f'{head}print("5 €")'.encode("cp1252")) == "5 €\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"# coding: klingon\nx = 1", "unknown encoding: klingon"),
        (b"# coding: rot13\nx = 1", "not a text encoding"),
        (codecs.BOM_UTF8 + b"# coding: cp1251\nx = 1", "declares an encoding that it cannot have"),
        (b"# coding: ascii\nx = 1\n\xff = 2", "line 3: this is not ascii"),
    ],
)
def test_a_false_declaration_is_refused(printed, data, message):
    with pytest.raises(InputError, match=message):
        printed(data)
