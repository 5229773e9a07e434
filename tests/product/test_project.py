"""The architecture, the public surface, and the examples in the docs."""

import ast
import doctest
import importlib
import re
import shlex
import shutil

import pytest
from support import EXAMPLES, ROOT

LAYERS = ["navigation", "automaton", "layout", "dodecarail"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(folder):
    nodes = (node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes())))
    return {
        name
        for node in nodes
        if isinstance(node, ast.Import | ast.ImportFrom)
        for name in ([node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names])
    }


def test_imports_go_one_way():
    for at, layer in enumerate(LAYERS):
        assert not {name.partition(".")[0] for name in imports(layer)} & {*LAYERS[at + 1 :], "benchmarks"}
    assert not any(name.startswith("layout.routing") for name in imports("layout/verifier"))


@pytest.mark.parametrize(
    ("package", "names"),
    [
        ("navigation", "ROTATIONS InputError Isometry LimitError Plane dodecagrid fibonacci pentagrid"),
        ("automaton", "Background Rule World load_rule parse_rule railway_rule read_cells write_cells"),
        ("layout", "Program Railway parse_program read_program"),
        ("dodecarail", "DerailedError InputError LimitError Machine Railway compile load parse_program"),
    ],
)
def test_released_names_stay(package, names):
    module = importlib.import_module(package)
    assert set(names.split()) <= set(module.__all__)
    assert all(getattr(module, name) is not None for name in module.__all__)


@pytest.mark.parametrize("name", ["navigation", "navigation.fibonacci", "automaton", "layout.railway", "dodecarail"])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(pycon|console)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_in_the_docs(page, cli):
    """Python sessions are doctests. In a console block, each `$ dodecarail` line must print what follows it."""
    shutil.copytree(EXAMPLES, "examples")
    text = page.read_text("utf-8")
    session = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(session, {}, page.name, None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for line, expected in re.findall(r"\$ dodecarail (.*)\n([^$]*)", block):
            status, out, err = cli(*shlex.split(line))
            assert status == 0, err
            assert doctest.OutputChecker().check_output(expected, out, doctest.ELLIPSIS), out
