"""A call of a value becomes a call of a *dispatcher*, which chooses among the functions that the value may be.

If `f` may be `square`, or a lambda that has captured a variable, then `f(x)` calls this:

    def apply(f, x):
        if code_of(f) == 0: return square(x)
        return lambda_2(environment_of(f), x)
"""

import ast

from layout.python.frontend.core import (
    Definition,
    Fail,
    Primitive,
    Test,
    constant,
    expression,
    plain_signature,
    statements,
    temporary,
)
from layout.python.frontend.rules.calls import call_or_fail
from layout.python.frontend.unit import CompilationUnit
from layout.python.ir.nodes import TYPE_ERROR, Call, CallShape, CodeNumber
from layout.python.kinds import Kind


def dispatcher(name: str, shape: CallShape | None, candidates: list[str], unit: CompilationUnit) -> Definition:
    """With no shape, it resumes a generator. `unit` must know the candidates."""
    value, address, code = temporary(), temporary(), temporary()
    count = shape.plain if shape else 0
    plain = [temporary() for _ in range(1 if count is None else count)]  # without a count, they come as one tuple
    keywords = [ast.keyword(keyword, temporary()) for keyword in (shape.keywords if shape else ())]
    start = """
        if not is_fit: fail
        address = payload(value)
        code = peek(address)
    """
    is_fit = Test(Kind.FUNCTION if shape else Kind.GENERATOR, [value])
    body = statements(start, is_fit=is_fit, value=value, address=address, code=code, fail=Fail(TYPE_ERROR))
    for candidate in candidates:
        result: ast.expr = Primitive(Call(candidate), [address])
        if shape:
            arguments: list[ast.expr] = [ast.Starred(plain[0], ast.Load())] if shape.plain is None else [*plain]
            captures = candidate in unit.with_environment
            environment = [expression("peek(address + 1)", address=address)] if captures else []
            result = call_or_fail(unit.values[candidate], arguments, keywords, unit, environment)
        text = "return result" if candidate == candidates[-1] else "if code == number: return result"
        body += statements(text, code=code, number=constant(CodeNumber(candidate)), result=result)
    parameters = [value, *plain, *(each.value for each in keywords)]
    signature = plain_signature(each.id for each in parameters if isinstance(each, ast.Name))
    return Definition(name, signature, [*body, Fail(TYPE_ERROR)], width=1)
