"""The passes, in their order."""

import ast
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from dodecarail_support.errors import LimitError, quoted
from dodecarail_support.io.text import exact_lines
from layout.programs.listing import LineError, Listing
from layout.python.backend.boxing import is_boxed
from layout.python.backend.emitting import STACK, WholeProgram, emitted, global_place
from layout.python.backend.lowering import LoweredCode, lowered
from layout.python.backend.statics import Statics
from layout.python.frontend.linking import Linker
from layout.python.frontend.parsing import RefusalError
from layout.python.ir import nodes
from layout.python.ir.graphs import call_groups, callees, variables_of
from layout.python.ir.nodes import DONE, MAIN, Constant, Functions, Variable
from layout.python.ir.types import ANY_NATURAL, Type
from layout.python.kinds import NUMBER, Kind
from layout.python.passes.cleaning import clean
from layout.python.passes.exceptions import lower_exceptions
from layout.python.passes.generators import as_state_machines
from layout.python.passes.inference import Inference
from layout.python.passes.inlining import inline_single_calls, inline_tiny
from layout.python.passes.specialising import Specialiser
from layout.python.passes.unset import Globals, check_locals, check_reads, first_uses_of_globals, groups_in_use

_MOST_CHARACTERS = 2 << 20  # the parser takes some hundreds of bytes for each, and a line makes many instructions
# Copy propagation leaves blocks that only jump, so a second cleaning has more to thread.
_TYPED_PASSES = (inline_tiny, inline_single_calls, lower_exceptions, clean, clean)
_UNSET = Type(Kind.UNSET)


class Input(NamedTuple):
    """What `input()` reads."""

    text: str
    set_names: Collection[str]  # an `n = int(input())` for one of these takes no line, since `--set` gives it


class Typed(NamedTuple):
    """A program in the IR, after all its passes."""

    functions: Functions
    names: dict[str, Variable]  # at the top level
    inputs: list[str]  # those of them that can be set
    needs: dict[str, int]  # as in `Program`, and so for the next
    may_need: dict[str, int]


class CompiledPython(NamedTuple):
    listing: Listing
    typed: Typed
    lowered: LoweredCode


def compiled(text: str, given: Input | None = None) -> CompiledPython:
    program = typed(text, given)
    with _refusing(text):
        return _machine_code(program)


def typed(text: str, given: Input | None = None) -> Typed:
    if len(text) > _MOST_CHARACTERS:
        raise LimitError(f"it has more than the limit of {_MOST_CHARACTERS >> 20} MiB")
    text = "\n".join(exact_lines(text))
    with _refusing(text):
        linker = Linker(text, given and given.set_names)
        in_use = {name for group in groups_in_use(linker.own) for name in group}
        linker.own = {name: function for name, function in linker.own.items() if name in in_use}
        names = _top_level_names(linker)
        uses = first_uses_of_globals(linker.own)
        check_locals(linker.own, names)
        linker.own = as_state_machines(linker.own)
        inference, read_first = _inferred(linker, uses, [names[name] for name in linker.asked], _lines(given))
        specialiser = Specialiser(inference)
        functions = specialiser.functions()
        for rewrite in _TYPED_PASSES:
            functions = rewrite(functions)

    variables = {name: specialiser.globals.get(old) or Variable(name, True) for name, old in names.items()}
    inputs = []
    for name, variable in variables.items():
        if names[name] in read_first or (uses.untouched(names[name]) and variable.type.is_within(NUMBER)):
            inputs.append(name)
            if is_boxed(variable.type):  # it may end with the value that it was given
                variable.type = variable.type.joined(ANY_NATURAL)
        elif variable.type.kinds in (Kind.NONE, Kind.CHAR):  # whose registers would not show whether they are set
            variable.type = variable.type.joined(_UNSET)
    lines = {name: uses.read_first[names[name]] for name in inputs if names[name] in uses.read_first}
    needs = {name: line for name, line in lines.items() if names[name] in uses.surely} | linker.asked
    may_need = {name: line for name, line in lines.items() if name not in needs}
    return Typed(functions, variables, inputs, needs, may_need)


@contextmanager
def _refusing(text: str) -> Iterator[None]:
    try:
        yield
    except (RecursionError, MemoryError):
        raise LimitError("it is nested too deeply") from None
    except RefusalError as error:
        first_line = (ast.get_source_segment(text, error.node) or "").partition("\n")[0]
        raise LineError(getattr(error.node, "lineno", 1), f"{quoted(first_line)} {error}") from None


def _lines(given: Input | None) -> Constant:
    lines = exact_lines(given.text) if given and given.text else []
    return Constant(tuple(lines[:-1] if lines[-1:] == [""] else lines))


def _top_level_names(linker: Linker) -> dict[str, Variable]:
    """But for those of functions, and the hidden ones, which have a dot."""
    every = set(linker.asked).union(*(linker.mentioned.get(function, ()) for function in linker.own))
    known = linker.global_variables
    return {name: known.setdefault(name, Variable(name, is_global=True)) for name in sorted(every) if "." not in name}


def _inferred(linker: Linker, uses: Globals, asked: list[Variable], lines: Constant) -> tuple[Inference, set[Variable]]:
    """And the inputs that it reads. A name that may be set first is one only in a program on numbers alone."""
    inputs = {*uses.read_first, *asked}
    unset: set[Variable] = set()
    doubtful = uses.doubtful - inputs
    while True:
        unset |= doubtful
        for function in linker.own.values():
            check_reads(function, doubtful, nodes.UNSET_NAME)
        inference = Inference(linker, dict.fromkeys(inputs, ANY_NATURAL) | dict.fromkeys(unset, _UNSET), lines)
        doubtful = inputs - uses.surely - set(asked)
        if not inference.has_objects:
            doubtful = {each for each in doubtful if not inference.globals[each].type.is_within(NUMBER)}
        if not doubtful:
            return inference, inputs
        inputs -= doubtful


def _may_exit(function: nodes.Function) -> bool:
    return any(isinstance(each, nodes.Halt) and each.label == DONE for each in function.instructions())


def _machine_code(program: Typed) -> CompiledPython:
    functions = program.functions
    mentioned = {
        name: [each for each in variables_of(function) if each.is_global] for name, function in functions.items()
    }
    places = {each: global_place(each) for own in (program.names.values(), *mentioned.values()) for each in own}
    groups = call_groups(functions)
    recursive = {
        name: group for group in groups for name in group if len(group) > 1 or name in callees(functions[name])
    }
    statics = Statics(functions, [each.type for each in program.names.values()])
    whole = WholeProgram(functions, statics, places, [program.names[name] for name in program.inputs], bool(recursive))
    code = [[emitted(functions[name], recursive.get(name, ()), whole) for name in group] for group in groups]

    def registers(variables: Collection[Variable]) -> set[str]:
        return {register for each in variables for register in places[each].registers}

    others = [name for name in functions if name != MAIN]
    results = registers(program.names.values())
    shared = {STACK} | registers([each for name in others for each in mentioned[name]])
    if any(_may_exit(functions[name]) for name in others):
        shared |= results
    machine = lowered(code, shared, results, program.inputs)
    listing = Listing(
        machine.statements,
        list(program.names),
        inputs=tuple(program.inputs),
        needs=program.needs,
        may_need=program.may_need,
        words=statics.words,
        places={name: places[variable] for name, variable in program.names.items()},
        tags=statics.tags,
    )
    return CompiledPython(listing, program, machine)
