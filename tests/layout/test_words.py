"""Words are read back from nodes that were given their letters."""

import random

import pytest
from memory_models import PaintedTree

from layout.memory import words
from layout.memory.spelling import WORDS, entry_path, gates, spelling, word_path

KINDS = ["binary", "unary"]


@pytest.mark.parametrize("registers", KINDS)
def test_words_of_any_size_at_addresses_of_any_size(registers, monkeypatch):
    monkeypatch.setattr(words, "_AT_ONCE", 7)
    rng = random.Random(0)
    tree, truth = PaintedTree(registers), {}
    edges = [2**bits + offset for bits in (60, 61, 62, 63) for offset in (-1, 0)]

    def number():
        return rng.choice([rng.randrange(4), rng.randrange(300), rng.getrandbits(rng.randrange(90)), rng.choice(edges)])

    assert tree.words().all() == {}
    for _ in range(200):
        address = number()
        truth[address] = number()  # a shorter word leaves old letters behind it
        tree.store(address, truth[address])
    expected = [(address, word) for address, word in sorted(truth.items()) if word]
    assert list(tree.words().all().items()) == expected
    assert all(tree.words().at(address) == truth.get(address, 0) for address in (*truth, 301, 2**99))


@pytest.mark.parametrize("registers", KINDS)
@pytest.mark.parametrize("address", [6, 2**70])
@pytest.mark.parametrize("letters", ["?", "b", "bbba", "bb?", "b?ba", "b" + "a" * 70, "b" + "a" * 70 + "bbb?"])
def test_a_word_that_shows_no_value_is_left_out(registers, address, letters):
    tree = PaintedTree(registers)
    tree.store(1, 9)
    tree.write(word_path(address, registers), letters)
    assert tree.words().all() == {1: 9}
    assert tree.words().at(address) is None


@pytest.mark.parametrize("odd", ["bba", "b" + "a" * 70 + "ba"])
def test_the_gray_code_of_an_odd_number_is_neither_a_word_nor_an_address(odd):
    tree = PaintedTree("binary")
    tree.write(word_path(4, "binary"), odd)
    tree.write(gates(WORDS + odd), spelling(5, "binary"))
    assert tree.words().all() == {}


def test_the_stack_is_apart_from_the_words():
    tree = PaintedTree("binary")
    for number, letters in enumerate(["bab", "a", "bb", "b?"], 1):
        tree.write(entry_path(number, "binary"), letters)
    assert tree.words().all() == {}
