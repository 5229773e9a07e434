"""Rewrites a function until only the forms of `core` are left.

A *rule* looks at one node, and gives a simpler one in its place, or None if it is simple enough. What it gives is then
rewritten in its turn, so no rule has to call another. `x[i] += 1` goes so:

    x[i] = add_in_place(x[i], 1)
    set_item(x, i, add_in_place(get_item(x, i), 1))
"""

import ast
from collections.abc import Callable
from typing import Any

from layout.python.frontend.core import Closure, Def, Definition, Each, ReturnValues, constant
from layout.python.frontend.parsing import RefusalError
from layout.python.frontend.rules import calls, comprehensions, expressions, functions, loops, statements, text
from layout.python.frontend.unit import CompilationUnit

Rewrite = Callable[[Any, CompilationUnit], ast.AST | None]

_RULES: dict[type, tuple[Rewrite, ...]] = {
    ast.Assign: (statements.assignment,),
    ast.AugAssign: (statements.augmented_assignment,),
    ast.Delete: (statements.deletion,),
    ast.Assert: (statements.assertion,),
    ast.Raise: (statements.raising,),
    ast.Try: (statements.trying,),
    ast.Expr: (statements.yielding,),
    ast.While: (loops.while_loop,),
    ast.For: (loops.for_loop,),
    Each: (loops.over_range, loops.over_display, loops.over_pipeline, loops.over_anything),
    ast.Name: (functions.function_name,),
    ast.Constant: (expressions.literal,),
    ast.BinOp: (text.percent, expressions.binary),
    ast.UnaryOp: (expressions.unary,),
    ast.Compare: (expressions.comparison,),
    ast.Subscript: (expressions.subscript,),
    ast.Attribute: (functions.attribute,),
    ast.NamedExpr: (expressions.walrus,),
    ast.Tuple: (expressions.sequence,),
    ast.List: (expressions.sequence,),
    ast.Set: (expressions.set_display,),
    ast.Dict: (expressions.dict_display,),
    ast.ListComp: (comprehensions.comprehension,),
    ast.SetComp: (comprehensions.comprehension,),
    ast.DictComp: (comprehensions.comprehension,),
    ast.GeneratorExp: (comprehensions.generator,),
    ast.JoinedStr: (text.f_string,),
    ast.Call: (
        text.printing,
        text.formatting,
        comprehensions.reduction,
        calls.keyword_entries,
        calls.special,
        calls.method,
        calls.function,
    ),
    Closure: (functions.closure,),
    Def: (functions.define,),
}


def desugar(definition: Definition, unit: CompilationUnit) -> None:
    """In place, and with the functions inside it."""
    _Desugarer(definition, unit).run()


class _Desugarer:
    def __init__(self, definition: Definition, unit: CompilationUnit) -> None:
        self._definition = definition
        self._unit = unit
        self._width = calls.width_of(definition, unit)

    def run(self) -> None:
        ending = [ReturnValues([constant(None)])] if self._width == 1 else []
        self._definition.body = [self._simplified(node) for node in (*self._definition.body, *ending)]

    def _simplified(self, node: Any) -> Any:
        try:
            while (simpler := self._rewritten(node)) is not None:
                if not hasattr(simpler, "lineno"):
                    ast.copy_location(simpler, node)
                node = simpler
            if isinstance(node, Closure | Def):
                desugar(node.definition, self._unit)
            for name in node._fields:
                part = getattr(node, name, None)
                if isinstance(part, ast.expr | ast.stmt):
                    setattr(node, name, self._simplified(part))
                elif isinstance(part, list):
                    setattr(node, name, [self._simplified(each) for each in part])
        except RefusalError as error:
            if not hasattr(error.node, "lineno"):  # a rule has made it, so quote what it was made from
                error.node = node
            raise
        return node

    def _rewritten(self, node: ast.AST) -> ast.AST | None:
        if isinstance(node, ast.Return):
            return calls.returning(node, self._width)
        for rule in _RULES.get(type(node), ()):
            if (simpler := rule(node, self._unit)) is not None:
                return simpler
        return None
