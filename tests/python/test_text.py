"""The run-time library's strings, against CPython. Arguments come from loops, so that none is folded away."""

import pytest
from pythons import in_cpython, in_ir

PROGRAMS = {
    "operators": r"""
for a in ("", "a", "ab", "abc"):
    for b in ("", "b", "ab"):
        print(a + b, a * len(b), a * -1, a < b, a <= b, a == b, b in a, a[::-1], a[1:], {a: 1}.get(b[:1] + b[1:]))
""",
    "letters that are no digits": r"""
for s in ("é", "1ω", "Я2"):
    try:
        print(int(s))
    except ValueError:
        print("no number")
""",
    "searching": r"""
for s in ("", "a", "abaab"):
    for part in ("", "a", "ab"):
        for i, j in ((None, None), (1, -1), (-2, 9), (6, None)):
            print(s.find(part, i, j), s.rfind(part, i, j), s.count(part, i, j))
            print(s.startswith(part, i, j), s.endswith(("x", part), i, j))
print(s.index("b"), s.rindex("b"))
""",
    "splitting": r"""
for s in ("", " ", " a  b\tc ", "a,,b,", "aaa"):
    for most in (-1, 0, 1):
        print(s.split(None, most), s.split(",", most), s.rsplit(maxsplit=most), s.rsplit("aa", most))
    print(s.partition(","), s.rpartition(","))
for keep in (False, True):
    print("a\r\nb\n\nc\rd".splitlines(keep))
""",
    "editing": r"""
for s in ("", "a", " ab a\n", "aba"):
    print(s.strip(), s.lstrip("a "), s.rstrip("ab"), s.removeprefix("a"), s.removesuffix("ba"), sep="|")
    print(s.replace("a", "xy"), s.replace("", "-"), s.replace("a", "", 1), sep="|")
    print(s.join(["x", "yz"]), "-".join(s), "".join(c + c for c in s), s.join({"k": 1, "l": 2}))
""",
    "padding": r"""
for s in ("", "-", "+1", "abc"):
    for width in (-1, 4, 5):
        print(s.center(width, "*"), s.ljust(width), s.rjust(width, "."), s.zfill(width))
""",
    "tabs": r"""
for s in ("", "\t", "a\tbc\td", "abcd\t\te", "a\n\tb\r\tc"):
    for size in (-1, 0, 1, 4):
        print(repr(s.expandtabs(size)), repr(s.expandtabs(tabsize=size)), repr(s.expandtabs()))
""",
    "case": r"""
for s in ("", "a", "it's A1b", "Élan Ёж", "ΑΒΓ — δ", "12", " \xa0", "_x1", "Ab Cd"):
    print(s.upper(), s.lower(), s.title(), s.capitalize(), s.swapcase(), s.casefold())
    print(s.isupper(), s.islower(), s.istitle(), s.isalpha(), s.isdigit(), s.isalnum(), s.isspace())
    print(s.isascii(), s.isprintable(), s.isidentifier())
""",
    "repr": r"""
d = {1: "a", "b": (2,)}
atoms = (-10, 0, True, None, "it's", "'\"\\\n\0", "é語🚂\xa0", range(3), range(5, 0, -2))
for x in (*atoms, [], (), [[1], {}], d, set(), {3}):
    print(str(x), repr(x), ascii(x))
print(d.keys(), d.values(), d.items(), str(), str(-(7**30)))
ring = [d, d]
d[2] = (ring,)
print(ring, d, d[2])
""",
    "numbers": r"""
for s in ("7", " -12\n", "+1_000", "007", True, -3):
    print(int(s))
for s, base in (("ff", 16), ("-0X_1f", 16), ("0b1", 16), ("0o17", 0), ("00", 0), ("Zz", 36), ("12", 0)):
    print(int(s, base))
for n in (0, 5, -255, True):
    print(bin(n), oct(n), hex(n), ord(chr(n + 1000)))
""",
    "format": r"""
for spec in ("", "6", "<6", "*^7", "+06", "=+8", "08,", "_b", "#06x", "#X", " o", "-d"):
    print(format(1234, spec), format(-5, spec), format(True, spec), sep="|")
for spec in ("", "5", ">5", ".2", "05s", "<<4.1"):
    print(f"{'abc':{spec}}|{[1]!r:{spec}}|")
for template in ("{} {}", "{1}{0!r}{1}", "{{{:>4}}}", "{:^{}}|", "{1:c}"):
    print(template.format("a", 42))
""",
    "percent": r"""
for template in ("%d%%", "%5s|", "%-5d|", "%+05i", "% d", "%#x", "%#.4o", "%X", "%r", "%.1s", "%ld"):
    print(template % 42, template % (-255,))
for template, values in (("%c%c", (65, "b")), ("%*d|%.*s", (-4, 1, 2, "abc")), ("%(a)s", {"a": [1]}), ("%s", [1, 2])):
    print(template % values)
""",
    "printing": r"""
for sep, end in ((None, None), ("", "!\n"), (", ", "")):
    print(*[1, -2, True, None, "a", "bc", ["d"]], sep=sep, end=end)
""",
}

FAULTS = [
    "s.index('z')",
    "s.find(1)",
    "s.split('')",
    "s.strip(1)",
    "s.join([s, 1])",
    "s.center(5, s)",
    "s.expandtabs(s)",
    "s * 2**63",
    "1 in s",
    "ord(s)",
    "chr(-len(s))",
    "int(s)",
    "int(s[:0])",
    "int(s[:0] + '1__0')",
    "int(s[:0] + '010', 0)",
    "int(s, 37)",
    "int([s])",
    "format(s, 'd')",
    "format([s], '5')",
    "format(len(s), ',x')",
    "'{} {}'.format(s)",
    "'{} {0}'.format(s)",
    "(s + '}').format(s)",
    "(s + '{:ab').format(s)",
    "(s + '%(ab') % {s: 1}",
    "'%d' % s",
    "'%s %s' % (s,)",
    "s % 1",
    "'%(k)s' % {s: 1}",
]

# CPython gives these a value.
BEYOND_US = {
    "(s + 'ß').upper()": "unknown-character",
    "(s + 'Σ').lower()": "unknown-character",
    "int(s[:0] + '٣')": "unknown-character",
    "repr(s + '\\u200b')": "unknown-character",
    "str([lambda: s])": "address-needed",
    "'%.2f' % len(s)": "float-needed",
    "(s + '{0[0]}').format(s)": "unknown-format-field",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_prints_what_cpython_does(name):
    expected = in_cpython(PROGRAMS[name])
    assert expected.fault is None
    assert in_ir(PROGRAMS[name]) == expected


def test_each_fault_is_cpythons_and_leaves_no_string_half_built():
    cases = "".join(f"    if case == {case}: return {expression}\n" for case, expression in enumerate(FAULTS))
    classes = ("TypeError", "ValueError", "IndexError", "KeyError", "OverflowError")
    handlers = "".join(f"    except {name}: print(case, '{name}', s + '!', [])\n" for name in classes)
    text = f"def f(case, s):\n{cases}s = 'ab'\nfor case in range({len(FAULTS)}):\n    try: f(case, s)\n{handlers}"
    expected = in_cpython(text)
    assert expected.printed.count("Error") == len(FAULTS)
    assert in_ir(text) == expected


@pytest.mark.parametrize(("expression", "fault"), BEYOND_US.items())
def test_what_cannot_be_matched_is_a_named_fault_that_nothing_catches(expression, fault):
    assert in_ir(f"for s in ['ab']:\n    try: print({expression})\n    except: pass") == ("", fault, 2)


def test_input_takes_each_line_and_then_meets_the_end():
    text = "while True:\n    print([input('? '), input()])"
    lines = "a\n\nb c\n"
    assert in_ir(text, lines=lines) == in_cpython(text, lines=lines) == ("? ['a', '']\n? \n", "EOFError", 2)
