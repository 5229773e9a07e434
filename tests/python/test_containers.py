"""The run-time library's lists, tuples, ranges, dictionaries, sets and iterators, against CPython."""

import pytest
from pythons import in_cpython, in_ir, run_in_ir

RANDOM = """
seed = 1
def below(n):
    global seed
    seed = (75 * seed + 74) % 65537
    return seed % n
"""

PROGRAMS = {
    "list methods": """
a = [3, 1, 2]
b = a
a.append(5); a.extend((6, 1)); a.extend(a); a.insert(-2, 9); a.insert(99, 8); a.remove(1); a.reverse()
print(b, a.pop(), a.pop(0), a.pop(-3), a.index(1), a.index(1, -5, 20), a.count(1), a.copy(), a[True], 6 in a)
a += range(2); a *= 2; del a[1]; a[-1] = None
print(b, a + [0], 2 * (1, 2), [1] * -1, tuple(a), (1,) + (2,))
a.clear()
print(b, bool(b), list(), tuple())
""",
    "several lists in turn": RANDOM
    + """
lists = [[], [], [], [], []]
for turn in range(120):
    a = lists[below(5)]
    choice = below(7)
    if choice < 3 or not a:
        a.append(turn)
    elif choice == 3:
        a.insert(below(9), lists[below(5)][-1:] == a[:1])
    elif choice == 4:
        a[below(len(a))] = -turn
    else:
        print(a.pop(0) if choice == 5 else a.pop())
print(lists)
""",
    "slices": """
for start in None, -7, 1, 6:
    for stop in None, -2, 3:
        for step in None, 2, -3:
            a, b = [0, 1, 2, 3, 4], [0, 1, 2, 3, 4]
            part = a[start:stop:step]
            del a[start:stop:step]
            b[start:stop:step] = [7] * (len(part) if step else 2)
            print(part, a, b, range(9, -1, -2)[start:stop:step], "abcde"[start:stop:step])
b[1:2] = b
print(b)
""",
    "unpacking": """
for source in [1, 2], (1, 2), "ab", {1: 2, 3: 4}, range(2):
    a, b = source
    c, *rest, d = source
    e, *more = source
    print(a, b, c, rest, d, e, more)
x = [1, 0]
x[1], x[0] = x
print(x)
""",
    "equality": """
values = [0, False, 1, None, "", "a", "ab", "a" + "b", [], (), [1], [True], (1, [2]), (1, [2]), {1: [2]}, {True: [2]}]
values += [{1}, {1: 0}.keys(), {1: 2}.items(), {(1, 2)}, range(0), range(2, 2), range(1, 2), range(1, 3, 5)]
for a in values:
    print(not a, [index for index, b in enumerate(values) if a == b])
""",
    "order": """
for values in ([], [1], [1, 2], [2]), ((1, "b"), (1, "ab"), (0, None), (1,)), ({1}, {2}, {1, 2}), ([[1]], [[1], []]):
    for a in values:
        print([(a < b) + 2 * (a <= b) + 4 * (a > b) for b in values])
""",
    "sorting": RANDOM
    + """
for size in 0, 1, 4, 11:
    a = [below(20) - 9 for _ in range(size)]
    print(sorted(a), sorted(a, reverse=True), sorted(a, key=abs))
    print(sorted(a, key=lambda n: (n % 2, n // 5), reverse=True))
    a.sort(key=lambda n: a.count(n))
    print(a)
print(sorted(["b", "ab", "", "a"]), sorted([True, 1, 0, False]))
""",
    "reductions": """
a = [3, -4, 4, True]
print(sum(a), sum(a, 2), sum([[1], [2]], []), min(a), max(a), max(a, key=abs), min([], default=None), max("ab", "b"))
print(any(a), all(a), any([]), all([0]), min(3, -2, key=abs), callable(len), callable(a))
""",
    "ranges": """
for r in range(4), range(5, 1), range(7, -4, -3):
    print(r, len(r), list(r), list(reversed(r)), 1 in r, None in r, r.count(4), r and (r[-1], r.index(1)))
""",
    "dictionary methods": """
d = dict([(1, "a"), ((2, "xy"), "b")])
keys = d.keys()
d[True] = "c"; d.update({None: 1}); d |= [("xy", 2)]
print(d, keys, d.values(), d.items(), d.get(5), d.get((2, "x" + "y"), 0), d.setdefault(1), d.setdefault(-1, []))
print(d.pop(None), d.pop(7, 8), d.popitem(), d | {1: 0}, d.copy(), list(reversed(d.items())), dict.fromkeys("aba", 0))
print(1 in d, 2 in d.values(), (1, "c") in d.items(), (1, []) in d.items(), 1 in d.items(), len(keys))
d.clear()
print(d, keys)
""",
    "a dictionary grows and shrinks": RANDOM
    + """
d, e = {}, {}
for turn in range(200):
    key = 31 * below(40) - 62
    choice = below(8)
    if choice < 5 or not d:
        d[key] = turn
    elif choice == 5:
        e[d.popitem()] = key
    else:
        print(d.pop(key, None))
print(d, e, list(reversed(d)))
""",
    "the order of sets": RANDOM
    + """
def numbers(unit):
    return [unit * below(24) for _ in range(7)]
a = {40, 8, 16, 24, 1}
for unit in 8, -1, -(2**59):
    b = set(numbers(unit))
    for members in a, a | b, a & b, a - b, a ^ b:
        for member in members:
            print(member)
    a ^= b
    a -= set(numbers(unit))
    print(a.pop())
for member in {16, 1, 33, 2, 48}:
    print(member, [n for n in {7, 15}])
""",
    "set methods": """
a = {9, 1, 17}
a.add(True); a.discard(5); a.remove(9); a.discard({1})
print(a, a.union([25], {3}), a.intersection([1, 17], {1}), a.difference([1], [5]), a.symmetric_difference([1, 33]))
print(a.issubset(range(20)), a.issuperset([1]), a.isdisjoint([2]), a.copy(), {1} in a, len({"ab", "a" + "b", (1, 2)}))
a |= {2, 10}; a &= {10, 2, 1}; a.difference_update([1]); a.symmetric_difference_update([4])
a.intersection_update([4, 2])
print(a)
a.clear()
print(a)
""",
    "views as sets": """
keys = {8: 0, 0: 1, 3: 2}.keys()
print(keys & {0, 8}, keys | [16], keys - {3}, {3, 5} ^ keys, [3, 4] - keys, keys >= {3}, {1: 2}.items() & {(1, 2)})
print(keys.isdisjoint([1]), {1: 2}.items().isdisjoint([(1, 2)]))
""",
    "iterators": """
a = [1, 2, 0]
i = iter(a)
print(next(i), list(zip(i, "xyz")), next(i, None), list(enumerate("ab", -1)), list(reversed(a)), list(filter(None, a)))
print(list(zip(*[a, a, "ab"])), list(zip()), list(zip(a, a, strict=True)), list(filter(lambda n: n < 2, a)))
print(list(map(abs, a)), list(map(lambda x, y: x - y, a, a[1:])), list(map(lambda x, y, z: x + y + z, a, a, a)))
for n in a:
    if n == 2:
        a.append(7)
print(list(iter(lambda: a.pop(), 2)))
""",
}

FAULTS = [
    "a[2]",
    "a[-3] = 0",
    "a[None]",
    "(1, 2)[0] = a",
    "a[::0]",
    "a[::2] = a",
    "a + (1,)",
    "a < (1,)",
    "[].pop()",
    "a.remove(3)",
    "x, y, z = a",
    "x, = iter(a)",
    "x, y, z, *rest = a",
    "len(a[0])",
    "1 in a[0]",
    "sorted([1, None])",
    "sum([a])",
    "{}[1]",
    "del {1: 2}[2]",
    "{}.popitem()",
    "{(1, a): 0}",
    "a in {1}",
    "{**a}",
    "{}.pop(a)",
    "set().pop()",
    "{1}.remove(2)",
    "{1} | a",
    "d = {1: 2}\nfor key in d: d[key + 1] = 0",
    "s = {1}\nfor member in s: s.add(member + 1)",
    "next(iter([]))",
    "next(a)",
    "enumerate(a[0])",
    "reversed({1})",
    "list(zip(a, [1], strict=True))",
]


@pytest.mark.parametrize("name", PROGRAMS)
def test_it_prints_what_cpython_does(name):
    assert in_ir(PROGRAMS[name]) == in_cpython(PROGRAMS[name])


@pytest.mark.parametrize("statement", FAULTS)
def test_it_fails_as_cpython_does(statement):
    text = f"a = [1, 2]\n{statement}\n"
    assert in_cpython(text).fault
    assert in_ir(text) == in_cpython(text)


def test_sets_are_not_sorted_since_the_result_would_depend_on_the_method():
    assert in_ir("sorted([{1}, {2}])").fault == "partial-order"


def test_a_loop_over_a_list_takes_one_access_an_item():
    def accesses(length):
        return run_in_ir(f"a = [1] * {length}\nx = sum(a)").accesses.total()

    assert accesses(30) - accesses(10) == 2 * 20  # one to write it, and one to read it
