"""The architecture, the public surface, and the examples in the docs."""

import ast
import doctest
import importlib
import inspect
import json
import re
import shlex
import shutil
from pkgutil import resolve_name

import networkx
import pytest
from support import DATA, EXAMPLES, ROOT

from dodecarail.cli import cli as commands
from dodecarail_support.moved import MOVED
from dodecarail_support.packages import PACKAGES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LESSON = ROOT / "docs" / "lesson.md"
SLOW_PAGES = ("lesson", "programs", "commands", "navigation", "pictures", "sweeps")
RELEASED = json.loads((DATA / "released.json").read_text())


def import_graph():
    """Every import counts, also one inside a function or for types alone."""
    paths = [path for package in (*PACKAGES, "benchmarks") for path in (ROOT / package).rglob("*.py")]
    paths = [
        path for path in paths if path.parent.name != "runtime"
    ]  # the compiler reads those, and nothing imports them
    modules = {".".join(p.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): p for p in paths}
    graph = networkx.DiGraph()
    for module, path in modules.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                names = [f"{node.module}.{alias.name}", node.module] if hasattr(node, "module") else [alias.name]
                graph.add_edges_from([(module, name) for name in names if name in modules][:1])
    return graph


def test_imports_go_one_way_and_form_no_circle():
    graph, layers = import_graph(), [*PACKAGES, "benchmarks"]
    assert graph.has_edge("dodecarail.machine", "dodecarail.pictures")
    assert next(networkx.simple_cycles(graph), None) is None
    for a, b in graph.edges:
        assert layers.index(a.partition(".")[0]) >= layers.index(b.partition(".")[0]), (a, b)
    assert not [name for name in networkx.descendants(graph, "layout.verifier.checks") if ".routing" in name]


def test_no_engine_knows_of_a_facade_or_a_layout():
    graph = import_graph()
    for engine in (name for name in graph if name.startswith("automaton.engines")):
        assert not {"automaton.world", "automaton.rules.rule", "navigation.grids"} & set(graph[engine])


@pytest.mark.parametrize("release", RELEASED)
def test_released_names_and_arguments_stay(release):
    for name, arguments in RELEASED[release]["names"].items():
        package, _, path = name.partition(":")
        assert path.partition(".")[0] in importlib.import_module(package).__all__
        found = resolve_name(name)
        if arguments is not None:
            now = inspect.signature(found).parameters
            positional = [each for each in arguments if not each.startswith("*")]
            assert list(now)[: len(positional)] == positional, name
            assert {each.lstrip("*") for each in arguments} <= set(now), name


@pytest.mark.parametrize("old", MOVED)
def test_released_import_paths_stay(old):
    assert importlib.import_module(old) is importlib.import_module(MOVED[old])


@pytest.mark.parametrize("release", RELEASED)
def test_released_flags_stay(release):
    for name, flags in RELEASED[release]["flags"].items():
        assert set(flags) <= {flag for option in commands.commands[name].params for flag in option.opts}


@pytest.mark.parametrize(
    "name", ["navigation", "navigation.corners", "navigation.fibonacci", "automaton", "layout.railway", "dodecarail"]
)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert attempted and not failed


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW_PAGES))
        for page in PAGES
        if re.search("```(pycon|console)", page.read_text("utf-8"))
    ],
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


def test_the_lesson_shows_the_pictures_and_programs_that_its_commands_name():
    text = LESSON.read_text("utf-8")
    drawn = re.findall(r"\$ dodecarail draw .* -o (\S+)", text)
    assert drawn == re.findall(r'<img src="lesson/(.*?)"', text)
    assert sorted(drawn) == sorted(path.name for path in LESSON.with_suffix("").iterdir())
    (python,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert (EXAMPLES / "python" / "squares.py").read_text().endswith(python)


def test_the_readme_shows_the_program_that_it_runs():
    (python,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert (EXAMPLES / "python" / "pascal.py").read_text().endswith(python)


def test_the_paths_that_the_docs_name_exist():
    """A path may be given from any folder on, as `counting/kernel.py` is."""
    folders = (*PACKAGES, "benchmarks", "docs", "examples", "tests")
    paths = [f"/{path.relative_to(ROOT).as_posix()}" for folder in folders for path in (ROOT / folder).rglob("*")]
    named = {name for page in PAGES for name in re.findall(r"`([\w-]+/[\w/-]*\.\w+)`", page.read_text("utf-8"))}
    assert "layout/compiler.py" in named
    assert not [name for name in named if not any(path.endswith(f"/{name}") for path in paths)]
