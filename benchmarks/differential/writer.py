"""Seeded programs over all the Python that compiles.

Each uses only some of the sorts of `forms`. So one program has plain numbers in registers, and the next has them boxed.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from random import Random
from types import FrameType
from typing import Any, NamedTuple

from benchmarks.differential import forms
from benchmarks.differential.runs import Outcome, in_cpython

_HOLE = re.compile(r"([$?@!])([A-Z])")
_ALWAYS = "IBRX"  # the sorts that need no memory
_MOST_LINES = 1500  # that CPython may run, since the interpreters take thousands of steps for some lines
_LONGEST = 120  # items of a list or a string, or bits of a number


class Case(NamedTuple):
    seed: int
    text: str
    expected: Outcome  # from CPython


@dataclass(frozen=True)
class _Scope:
    readable: dict[str, str]  # each variable's sort, and so for the next
    writable: dict[str, str]
    calls: list[tuple[str, str]] = field(default_factory=list)  # each one's sort and form
    exits: tuple[str, ...] = ()  # the forms of its return, yield, break and continue
    is_top: bool = True


class Writer:
    """`size` is about the number of statements at the top level."""

    def __init__(self, seed: int, size: int) -> None:
        self._rng = rng = Random(seed)
        self._size = size
        self._serials = count(1)
        others = sorted(forms.LITERALS.keys() - set(_ALWAYS))
        self._sorts = {*_ALWAYS, *rng.sample(others, min(rng.choice([0, 1, 2, 3, 5, 8, 15]), 3 * size))}
        self._has_try = rng.random() < 0.4
        self._unused = [word for word in ("input(", "bump(", "say(") if rng.random() < 0.6]
        self._unused += ["input("] * ("S" not in self._sorts)

    def program(self) -> str:
        rng = self._rng
        variables = {name: sort for sort in sorted(self._sorts) for name in forms.VARIABLES.get(sort, "").split()}
        scope = _Scope(variables, variables)
        lines = [line for _ in range(rng.randint(0, min(3, self._size - 1))) for line in self._definitions(scope)]
        lines += (line for _ in range(rng.randint(1, self._size)) for line in self._statement(scope, 2))
        for sort, call in scope.calls[-1:]:
            lines.append(self._filled(f"print({_shown(call, sort)})", scope, 1))
        words = set(re.findall(r"\w+", "\n".join(lines)))
        used = [name for name in variables if name in words or name == "i"]
        helpers = [text for name, text in forms.HELPERS.items() if name in words]
        start = [f"{name} = {rng.choice(forms.LITERALS[variables[name]])}" for name in used]
        end = f"print({', '.join(_shown(name, variables[name]) for name in used)})"
        return "\n".join([*helpers, *start, *lines, end, ""])

    def _fits(self, form: str) -> bool:
        return all(sort in self._sorts for _, sort in _HOLE.findall(form)) and not any(w in form for w in self._unused)

    def _choice(self, among: Iterable[str], scope: _Scope) -> str:
        settable = set(scope.writable.values())
        return self._rng.choice(
            [form for form in among if self._fits(form) and settable.issuperset(re.findall("@([A-Z])", form))]
        )

    def _filled(self, form: str, scope: _Scope, depth: int) -> str:
        # Python allows no walrus in what a comprehension goes through, and in a lambda it would make a new variable.
        inner = replace(scope, writable={}) if re.search(r"\bfor\b.*[])}]|lambda", form) else scope

        def part(hole: re.Match[str]) -> str:
            mark, sort = hole.groups()
            if mark in "@!":
                return self._rng.choice(_of_sort(scope.writable if mark == "@" else scope.readable, sort))
            if sort == "X":
                return self._filled(self._choice(forms.RISKY, scope), scope, depth)
            own = replace(inner, readable=inner.readable | {"k": "I"}) if mark == "?" else inner
            return "k" if mark == "?" and sort == "I" and self._rng.random() < 0.3 else self._value(sort, own, depth)

        return _HOLE.sub(part, form)

    def _value(self, sort: str, scope: _Scope, depth: int) -> str:
        rng = self._rng
        calls = [form for given, form in scope.calls if given == sort and self._fits(form)]
        if depth and calls and rng.random() < 0.3:
            return self._filled(rng.choice(calls), scope, depth - 1)
        if depth and rng.random() < 0.7 and any(map(self._fits, forms.EXPRESSIONS[sort])):
            value = self._filled(
                self._choice([*forms.EXPRESSIONS[sort], *forms.LITERALS[sort][:1]], scope), scope, depth - 1
            )
        elif (names := _of_sort(scope.readable, sort)) and rng.random() < 0.7:
            value = rng.choice(names)
        else:
            value = rng.choice(forms.LITERALS[sort])
        if sort in "IBOSLA" and self._fits("say(") and rng.random() < 0.1:
            return f"say({value})"
        return value if value.isalnum() else f"({value})"

    def _block(self, scope: _Scope, depth: int) -> list[str]:
        return [line for _ in range(self._rng.randint(1, 2)) for line in self._statement(scope, depth)]

    def _statement(self, scope: _Scope, depth: int) -> list[str]:
        rng = self._rng
        assignments = [f"@{sort} = ${sort}" for sort in scope.writable.values()]
        choices = [
            (5, forms.SIMPLE),
            (3, assignments),
            (0.15, forms.RISKY),
            (2 * bool(scope.exits), [f"if $B:\n {each}" for each in scope.exits] * 3 + list(scope.exits)),
            (2 * bool(scope.calls), [f"print({_shown(call, sort)})" for sort, call in scope.calls] + assignments),
            (2.5 * depth, forms.COMPOUND),
            (1.5 * depth * self._has_try, forms.GUARDED),
        ]
        (among,) = rng.choices([each for _, each in choices], [weight for weight, _ in choices])
        lines = []
        for line in self._choice(among, scope).replace("~", str(next(self._serials))).split("\n"):
            text = line.lstrip()
            if text.startswith("..."):
                exits = (*scope.exits, "break", "continue") if text == "...loop" else scope.exits
                own = self._block(replace(scope, exits=exits), depth - 1)
            else:
                own = [self._filled(text, scope, rng.choice([1, 1, 2]))]
            lines += _indented(own, len(line) - len(text))
        return lines

    def _definitions(self, scope: _Scope) -> list[str]:
        """Of one function, or of some that call each other. Their calls join the scope's."""
        rng = self._rng
        serial = str(next(self._serials))
        signature, parameters, calls = rng.choice(
            [each for each in forms.SIGNATURES if self._sorts.issuperset(each[1].values())]
        )
        signature = signature.replace("~", serial)
        parameters = {name.replace("~", serial): sort for name, sort in parameters.items()}
        calls = [call.replace("~", serial) for call in calls]
        sort = rng.choice(["I", *sorted(self._sorts - set("RXG")), *sorted(self._sorts & set("YFP"))])
        names = [f"{letter}{serial}" for letter in rng.choice(["f", "f", "f", "r", "r", "gh"])]
        fuel = f"fuel{serial}" if names[0][0] != "f" else ""

        def with_fuel(amount: str) -> list[tuple[str, str]]:
            return [(sort, call.replace("{}(", f"{name}({amount}")) for name in names for call in calls]

        lines = []
        for name in names:
            head = self._filled(
                f"def {name}({f'{fuel}, ' if fuel else ''}{signature}):", replace(scope, writable={}), 1
            )
            recurring = with_fuel(f"{fuel} - 1, ") if fuel else []
            lines += [head, *_indented(self._body(scope, parameters, sort, fuel, recurring))]
        scope.calls.extend(with_fuel("$I % 4, " if fuel else ""))
        if sort == "I" and not fuel and list(parameters.values()) in (["I"], ["I", "I"], ["I", "T"]):
            scope.calls.append(("F", names[0]))
        if sort == "Y":
            scope.calls.extend(("G", call) for _, call in with_fuel("$I % 3, " if fuel else ""))
        return lines

    def _body(
        self, outer: _Scope, parameters: dict[str, str], sort: str, fuel: str, recurring: list[tuple[str, str]]
    ) -> list[str]:
        rng = self._rng
        serial = next(self._serials)
        shared = rng.sample(sorted(outer.writable), min(len(outer.writable), rng.choice([0, 0, 1, 2])))
        lines = [f"{'global' if name.isalpha() else 'nonlocal'} {name}" for name in shared]
        scope = _Scope(outer.readable | parameters, {}, list(outer.calls), is_top=False)
        for own in ("I", rng.choice(sorted(self._sorts & forms.VARIABLES.keys()))):
            lines.append(f"{own.lower()}{serial} = {self._value(own, scope, 1)}")
            scope.readable[f"{own.lower()}{serial}"] = scope.writable[f"{own.lower()}{serial}"] = own
        scope.writable.update(parameters | {name: outer.writable[name] for name in shared})
        is_generator = sort == "Y" and rng.random() < 0.8
        ending = "yield $I" if is_generator else "return $I, $I" if sort == "P" and serial % 3 else f"return ${sort}"
        if fuel:
            lines += [f"if {fuel} <= 0:", *_indented(["return" if is_generator else self._filled(ending, scope, 1)])]
            scope.readable[fuel] = "I"
        if outer.is_top and rng.random() < 0.35:
            lines += self._definitions(scope)
        scope.calls.extend(recurring)
        exits = (ending, ending, "yield from $G", "return") if is_generator else (ending,)
        lines += self._block(replace(scope, exits=exits), rng.randint(0, 1))
        for given, call in scope.calls[len(outer.calls) :][-1:]:
            lines.append(self._filled(f"print({_shown(call, given)})", scope, 1))
        return [*lines, self._filled(ending, scope, 2)]


def _of_sort(variables: dict[str, str], sort: str) -> list[str]:
    return [name for name, own in variables.items() if own == sort]


def _indented(lines: list[str], levels: int = 1) -> list[str]:
    return ["    " * levels + line for line in lines]


def _shown(value: str, sort: str) -> str:
    """A function or an iterator prints its address."""
    return f"{value}(2)" if sort == "F" else f"list({value})" if sort in "YG" else value


class _TooLongError(BaseException):
    pass


def bounded_outcome(text: str) -> Outcome | None:
    """CPython's, unless the program runs too long or its values grow too large."""
    lines = count()
    is_cut = False

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal is_cut
        if frame.f_code.co_filename != "p.py":
            return None
        values = [*frame.f_globals.values(), *frame.f_locals.values(), argument]
        if next(lines) > _MOST_LINES or any(_length(each) > _LONGEST for each in values):
            is_cut = True
            raise _TooLongError
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        with suppress(_TooLongError):
            outcome = in_cpython(text, lines=forms.INPUT)
    finally:
        sys.settrace(before)
    return None if is_cut or outcome.fault == "RecursionError" else outcome


def _length(value: object) -> int:
    return value.bit_length() if isinstance(value, int) else len(value) if isinstance(value, str | list | tuple) else 0


def seeded_programs(seeds: Iterable[int], size: int = 5) -> Iterator[Case]:
    for seed in seeds:
        text = Writer(seed, size).program()
        if outcome := bounded_outcome(text):
            yield Case(seed, text, outcome)
