"""A program's functions by name: its own, the library's, and the dispatchers that its calls turn out to need."""

from collections.abc import Container

from layout.python.frontend.building import built
from layout.python.frontend.desugaring import desugar
from layout.python.frontend.dispatch import dispatcher
from layout.python.frontend.inputs import take_inputs
from layout.python.frontend.library import library
from layout.python.frontend.names import resolved_program
from layout.python.frontend.parsing import parsed
from layout.python.frontend.rules.calls import width_of
from layout.python.frontend.rules.functions import hoist_defaults
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import LIBRARY, CallShape, Function, Functions
from layout.python.passes.generators import RESUMED


class Linker:
    """`wanted` are the names that `--set` may give in place of `input()`, if not all."""

    def __init__(self, text: str, wanted: Container[str] | None) -> None:
        self._library = library()
        program = resolved_program(parsed(text), self._library.built_ins)
        self.asked = take_inputs(program, wanted)  # each with its line
        self._unit = unit = CompilationUnit(self._library, program.direct, program.volatile, {})
        for definition in unit.direct.values():
            hoist_defaults(definition, unit)
            width_of(definition, unit)
        desugar(program.top, unit)
        self.own: Functions = {each.name: each for each in built(program.top, unit)}
        self.global_variables = unit.global_variables
        self.mentioned = unit.mentioned
        self.volatile = unit.volatile
        self._dispatchers: dict[tuple[CallShape | None, tuple[str, ...]], Function] = {}

    def function(self, name: str) -> Function:
        return self._library.function(name) if name.startswith(LIBRARY) else self.own[name]

    def built_in(self, name: str) -> Function:
        return self.function(self._library.built_ins[name])

    def dispatcher(self, shape: CallShape | None, functions: frozenset[str]) -> Function:
        candidates = tuple(sorted(name for name in functions if name.endswith(RESUMED) == (shape is None)))
        if (shape, candidates) not in self._dispatchers:
            name = f"{LIBRARY}{'apply' if shape else 'resume'}@{len(self._dispatchers)}"
            values = self._library.values | self._unit.values
            with_environment = self._library.with_environment | self._unit.with_environment
            unit = CompilationUnit(
                self._library, {}, set(), self.global_variables, f"{name}/", values, with_environment
            )
            definition = dispatcher(name, shape, list(candidates), unit)
            desugar(definition, unit)
            (self._dispatchers[shape, candidates],) = built(definition, unit)
        return self._dispatchers[shape, candidates]
