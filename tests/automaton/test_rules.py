import pytest

from automaton import load_rule, parse_rule, railway_rule
from dodecarail_support.facade import inside
from navigation import ROTATIONS, InputError, LimitError
from navigation.coordinates.faces import MIRROR

HEAD = "@RULE t\n@TABLE\nn_states:3\nneighborhood:pentagrid\nsymmetries:{}\n"


def test_the_railway_has_134_published_transitions_and_10_added_and_no_conflict():
    assert (len(inside(railway_rule(published_only=True)).transitions), len(inside(railway_rule()).transitions)) == (
        134,
        144,
    )
    assert railway_rule().conflicts() == []


def test_a_rule_holds_in_all_rotations_but_not_in_a_mirror():
    rule, corner = railway_rule(), "WBWBWBBBBWBB"
    turned = ["".join(corner[face] for face in rotation) for rotation in ROTATIONS]
    assert {rule.next_state("W", around) for around in turned} == {"B"}
    assert {rule.minimal_form("W", around) for around in turned} == {
        "W " + min(turned, key=lambda a: a.replace("W", "A"))
    }
    sensor = "WWRWWWWWWRRR"
    assert rule.next_state("B", sensor) == "R"
    assert rule.next_state("B", "WRWBWBBBBWBB") == "R"
    assert any(
        rule.next_state(line[0], [line[2 + face] for face in MIRROR]) is None
        for line in inside(rule).text.splitlines()[4:]
    )
    assert rule.next_state("B", "B" * 12) is None


def test_the_lemma_finds_a_conflict_that_only_a_rotation_shows():
    around = "WBBWWBBBWWWW"
    turned = "".join(around[face] for face in ROTATIONS[17])
    rule = parse_rule(f"# two transitions\n(1) W {' '.join(around)} B\n\nW {turned} R\n")
    assert turned != around
    assert [(c.first, c.second, c.total) for c in rule.conflicts()] == [(2, 4, True)]


@pytest.mark.parametrize(
    ("symmetry", "expected"), [("rotate", [1, 1, None, None]), ("reflect", [1, 1, 1, None]), ("permute", [1, 1, 1, 1])]
)
def test_symmetries(symmetry, expected):
    rule = parse_rule(HEAD.format(symmetry) + "0120001")
    found = [rule.next_state("0", around) for around in ("12000", "00120", "21000", "10200")]
    assert found == [value and str(value) for value in expected]


def test_a_repeated_variable_is_bound_and_others_are_free():
    rule = parse_rule(HEAD.format("rotate") + "var a={1,2}\nvar b=a\n0,a,a,0,0,0,a\n1,a,0,b,0,0,0")
    assert [rule.next_state("0", around) for around in ("11000", "22000", "12000")] == ["1", "2", None]
    assert rule.next_state("1", "10200") == rule.next_state("1", "20200") == "0"


@pytest.mark.parametrize("symmetry", ["rotate", "permute"])
def test_a_later_general_transition_is_a_default_and_a_partial_overlap_is_a_conflict(symmetry):
    variables = "".join(f"var {name}={{0,1,2}}\n" for name in "abcde")
    default = parse_rule(HEAD.format(symmetry) + variables + "1,1,0,0,0,0,2\n1,a,b,c,d,e,0")
    assert default.conflicts() == []
    assert (default.next_state("1", "00100"), default.next_state("1", "00200")) == ("2", "0")
    overlap = parse_rule(HEAD.format(symmetry) + variables + "1,1,a,0,0,0,2\n1,2,a,0,0,0,0\n1,a,2,0,0,0,0")
    assert (11, 13, False) in [(c.first, c.second, c.total) for c in overlap.conflicts()]


def test_life_like_names():
    rule = load_rule("b2a/s12", "dodecagrid")
    assert [rule.next_state("0", "1" * n + "0" * (12 - n)) for n in (1, 2, 10)] == ["0", "1", "1"]
    assert load_rule("B3,10/S,V", "pentagrid").next_state("0", "1" * 10) == "1"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("B02/S", "infinitely many"),
        (HEAD.format("rotate") + "0,0,0,0,0,0,1", "infinitely many"),
        ("B6/S", "only 5"),
        (HEAD.format("none"), "line 5: symmetries"),
        (HEAD.format("rotate") + "0,1,0,0,0,1", "line 6: too few entries: .* has 7"),
        (HEAD.format("rotate") + "0,3,0,0,0,0,1", "line 6: '3'"),
        (HEAD.format("rotate") + "var a={1,2}\n0,1,0,0,0,0,a", "line 7: the new state"),
        (HEAD.replace("3", "17"), "line 3: n_states"),
        ("@RULE t\n", "no @TABLE"),
        ("W WWBW B", "line 1: a row"),
        ("W WWBWWBBBWWWW B", "for the dodecagrid"),
    ],
)
def test_faulty_rules_are_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_rule(text, "pentagrid")


def test_a_table_too_large_to_expand_is_refused():
    head = HEAD.format("rotate").replace("3", "16").replace("pentagrid", "dodecagrid")
    variables = "".join(f"var {name}={{{','.join(map(str, range(16)))}}}\n" for name in "abcdef")
    with pytest.raises(LimitError):
        parse_rule(head + variables + "1,a,a,b,b,c,c,d,d,e,e,f,f,0")
