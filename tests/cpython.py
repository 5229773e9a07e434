"""Seeded Python programs with nothing but whole numbers, and what CPython itself makes of them.

They have inputs, and must need no memory. `benchmarks/differential/` has programs over the rest of the language.
"""

import ast
import re
from contextlib import suppress
from random import Random
from typing import NamedTuple

from benchmarks.differential.runs import Outcome, in_cpython
from layout import parse_program

NAMES = ["a", "b", "n", "N"]
_LARGEST = 300  # since some tests count in ones


class Expected(NamedTuple):
    numbers: dict  # at the top level, when it ends
    outcome: Outcome

    @property
    def fault(self):
        return self.outcome.fault


def _through_small(node):
    return ast.Call(ast.Name("_small", ast.Load()), [node], [])


class _Guarded(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.Pow | ast.LShift):
            node.right = _through_small(node.right)
        return _through_small(node)

    def visit_AugAssign(self, node):
        value = ast.BinOp(ast.Name(node.target.id, ast.Load()), node.op, node.value)
        return ast.Assign([node.target], self.visit(value))


class _UnfitError(Exception):
    pass


def _small(value):
    if isinstance(value, float) or (isinstance(value, int) and abs(value) > _LARGEST):
        raise _UnfitError
    return value


def in_python(text, values):
    """None if the numbers grow too large, or a negative exponent makes a float."""
    names = {**values, "__name__": "__main__", "print": lambda *_, **__: None, "_small": _small}
    names["pow"] = lambda *arguments: _small(pow(*arguments))
    try:
        with suppress(ValueError, ZeroDivisionError, AssertionError):
            exec(compile(ast.fix_missing_locations(_Guarded().visit(ast.parse(text))), "test", "exec"), names)
    except _UnfitError:
        return None
    return Expected(
        {name: int(each) for name, each in names.items() if isinstance(each, int)}, in_cpython(text, values)
    )


# In a form, E is any expression, K one that may use k, C a comparison, R a range, and S anything to loop through.
_USUAL = [f"E {op} E" for op in ("+", "+", "-", "-", "*", "//", "%", "and", "or", "C")]
_USUAL += ["not E", "E C E C E", "E - E + 9", "E if E else E", "abs(E - E)"]
_RARE = [f"E {op} E" for op in ("**", "&", "|", "^", "<<", ">>")]
_RARE += ["-E", "~E", "min(E, E)", "max(E, E, E)", "pow(E, E, E)", "E ** 2", "bool(E)", "int(E)", "sum([E, E])"]
_RARE += ["any((E, E))", "max((E, E))", "E in (E, E)", "E not in [E]", "E in R", "E in range(E, E, -2)"]
_RARE += [f"{name}(K for k in S)" for name in ("sum", "any", "all", "min", "max")]
_RARE += ["sum(K for k in S if K)", "sum(K for k in S for j in range(K))", "any([K for k in S])", "all([K for k in S])"]
_FORMS = {
    "C": ["<", "<=", "==", "!=", ">", ">="],
    "R": [f"range({each})" for each in ("E", "E - 1", "E, E", "E, E, 2", "E, E, -2", "E - 1, -1, -1", "1, 9, abs(E)")],
    "S": ["R", "R", "reversed(R)", "(E, E)", "reversed([E, E])", "range(E, 0, -abs(E))"],
}


class Writer:
    def __init__(self, seed):
        self.rng = Random(seed)
        self.calls = []
        self.loops = 0

    def expression(self, names, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.3:
            return rng.choice([*names, *names, *map(str, (0, 1, 2, 3, 5, 9, 21, True, "(-2)"))])
        calls = [rng.choice([f"{name}(E, E)", f"{name}(a=E, p=E)", f"{name}(E)"]) for name in self.calls]
        return f"({self.filled(rng.choice([*_USUAL, *rng.sample(_RARE, 9), *calls * 4]), names, depth - 1)})"

    def filled(self, form, names, depth):
        def part(found):
            if found[0] in _FORMS:
                return self.filled(self.rng.choice(_FORMS[found[0]]), names, depth)
            return self.expression(names + ["k", "k"] * (found[0] == "K"), depth)

        return re.sub(r"[EKCRS]", part, form)

    def block(self, names, depth, extra=()):
        return [line for _ in range(self.rng.randint(1, 2)) for line in self.statement(names, depth, extra)]

    def statement(self, names, depth, extra):
        rng = self.rng
        x, y = rng.choices([name for name in names if name not in "Np" or "p" not in names], k=2)
        e, f = self.expression(names), self.expression(names, 1)
        kind = rng.randrange(8 if depth else 5)
        if kind == 0:
            return [
                rng.choice([f"print(+{e}, {y} > 2)", f"print({f}, end='')", f"print(f'<{{{f}:3}}>', +{x}, sep='')"])
            ]
        if kind < 5:
            plain = [f"{x} = {e}", f"{x} {rng.choice(['+', '-', '*', '//', '%', '^'])}= {f}", f"{x}, {y} = {f}, {e}"]
            rare = [f"{x} = {y} = {f}", f"{x}, {y} = divmod({f}, {e})", f"assert {f} or {e}", f"{x} = abs({e})"]
            return [rng.choice([*plain, *plain, *rare, *(each.format(f) for each in extra)])]
        body, other = (self.block(names, depth - 1, each) for each in ([*extra, "break", "continue"], extra))
        if kind == 5:
            head, body = [f"if {e}:"], self.block(names, depth - 1, extra)
        elif kind == 6:
            head = [f"for {x} in {self.filled('S', names, 1)}:"]
        else:
            self.loops += 1
            fuel = f"fuel{self.loops}"
            head, body = [f"{fuel} = 3", f"while {fuel} and {f}:"], [f"{fuel} -= 1", *body]
        tail = ["else:", *(f"    {line}" for line in other)] if rng.random() < 0.4 else []
        return [*head, *(f"    {line}" for line in body), *tail]

    def program(self):
        lines = []
        for name in "fg"[: self.rng.randrange(3)]:
            # One hides a top-level name, one is read from there, and one may be set there.
            shared = self.rng.choice([[], ["b"]])
            local = ["p", "a", "N", *shared]
            body = [*(f"global {each}" for each in shared), *self.block(local, self.rng.randrange(2), ["return {}"])]
            body.append(f"return {self.expression(local, 1)}")
            lines += [f"def {name}(p, a={self.rng.choice(['2', 'n'])}):", *(f"    {line}" for line in body)]
            self.calls.append(name)
        return "\n".join(lines + self.block(NAMES, self.rng.randrange(3)))


def random_cases(seeds):
    for seed in seeds:
        text = Writer(seed).program()
        values = dict(zip(NAMES, Random(seed).choices(range(8), k=len(NAMES))))
        if expected := in_python(text, values):
            program = parse_program(text, "random.py")
            yield program, {name: values[name] for name in program.inputs if name in values}, expected
