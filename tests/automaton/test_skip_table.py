"""The table of skips in docs/engines.md names files and tests that exist."""

import re
from fnmatch import filter as matching

from support import ROOT

FOLDERS = ROOT / "automaton", ROOT / "automaton" / "engines" / "leaping"
TESTS = ROOT / "tests" / "automaton"


def test_each_skip_names_its_file_and_its_test_functions():
    page = (ROOT / "docs" / "engines.md").read_text(encoding="utf-8")
    table = page[page.index("| Skip |") :].partition("\n\n")[0].splitlines()[2:]
    files = sorted(TESTS.glob("test_*.py"))
    functions = [name for path in files for name in re.findall(r"^def (test_\w+)", path.read_text("utf-8"), re.M)]
    assert table
    for line in table:
        skip, _, file, tests = line.strip("| ").split(" | ")
        assert any((folder / file.strip("`")).is_file() for folder in FOLDERS), skip
        names = re.findall(r"`(.+?)`", tests)
        assert any(not name.endswith(".py") for name in names), skip
        for name in names:
            assert matching([*functions, *(path.name for path in files)], name), name
