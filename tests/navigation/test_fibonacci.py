import pytest

from navigation import InputError, fibonacci


def test_digits_and_numbers_are_inverse():
    assert [fibonacci.digits(n) for n in (1, 2, 3, 4, 5, 12)] == ["1", "10", "100", "101", "1000", "10101"]
    for n in [*range(1, 2000), 10**30, 7**200]:
        assert fibonacci.number(fibonacci.digits(n)) == n


def test_the_tree_is_the_one_that_its_two_productions_grow():
    nodes = [(None, False, [])]  # father's number, black, path
    for number in range(1, 1000):
        father, black, path = nodes[number - 1]
        node, first = fibonacci.digits(number), len(nodes) + 1
        nodes += [(number, son == 0, [*path, son]) for son in range(2 if black else 3)]
        assert fibonacci.is_black(node) == black
        assert fibonacci.father(node) == (father and fibonacci.digits(father))
        assert [fibonacci.number(son) for son in fibonacci.sons(node)] == list(range(first, len(nodes) + 1))
        assert fibonacci.preferred_son(node) == fibonacci.sons(node)[0 if black else 1]
        assert fibonacci.path(node) == path
        assert fibonacci.follow(path) == node
        assert fibonacci.level(node) == len(path)


@pytest.mark.parametrize("node", ["", "0", "011", "110", "102", "1 0", "1_0", "0b1", "-1", "+10", "１"])
def test_bad_digits_are_refused(node):
    with pytest.raises(InputError, match="Fibonacci digits"):
        fibonacci.sons(node)
