"""The product in surroundings that it did not choose: upgrades, read-only homes, and other people's settings."""

import os
import shutil
import subprocess
import sys

import pytest
from support import COMMAND, EXAMPLES, ROOT

from dodecarail_support.kernels import cache
from dodecarail_support.kernels.threads import cores
from dodecarail_support.packages import PACKAGES

TABLE = "import logging; logging.basicConfig(level='INFO'); import navigation as n; print(n.pentagrid.table(1)[0, 4])"


def python(*arguments, unset=(), cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {name: str(value) for name, value in variables.items()}
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=cwd, env=environment)


@pytest.fixture
def site(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "site"


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_changes_and_only_then(site, tmp_path):
    (site / "navigation" / "far.py").write_text("LEVELS = 96\n")
    (site / "navigation" / "near.py").write_text("from navigation import (\n    far,\n)\nLEVELS = far.LEVELS\n")
    (site / "navigation" / "probe.py").write_text(
        "from dodecarail_support.kernels.jit import kernel\nfrom navigation.near import LEVELS\n"
        "@kernel\ndef one(): return LEVELS\n@kernel\ndef two(): return LEVELS\n"
    )

    def levels():
        script = (
            "import logging; logging.basicConfig(level='INFO'); import navigation.probe as p; print(p.one(), p.two())"
        )
        done = python("-B", "-c", script, cwd=site, NUMBA_CACHE_DIR=tmp_path / "cache")
        return done.stdout.split(), done.stderr.count("compiling kernels")

    assert [levels(), levels()] == [(["96", "96"], 1), (["96", "96"], 0)]
    (site / "navigation" / "far.py").write_text("LEVELS = 97\n")
    assert levels() == (["97", "97"], 1)


def test_the_leap_kernel_is_keyed_on_its_helpers():
    names = {path.name for path in cache.sources_of(ROOT / "automaton" / "engines" / "leap.py")}
    assert {"leap.py", "memo.py", "learning.py", "wiring.py", "hashing.py", "jit.py"} <= names
    assert "cli.py" not in names


@pytest.mark.skipif(sys.platform != "linux", reason="names the cache folder as Linux does")
@pytest.mark.slow
def test_with_no_writable_home_kernels_go_to_a_private_folder_or_nowhere(tmp_path):
    (tmp_path / "file").touch()
    homeless = {"unset": ["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], "HOME": tmp_path / "file" / "home", "TMPDIR": tmp_path}
    first, second = (python("-c", TABLE, **homeless) for _ in range(2))
    assert first.stdout == second.stdout == "5\n"
    assert first.stderr.count("kernels are kept in") == 1
    assert "compiling" in first.stderr and "compiling" not in second.stderr

    (spare,) = tmp_path.glob("dodecarail-kernels-*")
    spare.chmod(0o777)  # now anyone could have put code there
    third = python("-c", TABLE, **homeless)
    assert third.stdout == "5\n" and third.stderr.count("compiled for each run") == 1 and "compiling" in third.stderr


@pytest.mark.slow
def test_a_command_says_once_that_it_is_compiling(tmp_path):
    run = [*COMMAND[1:], "run", EXAMPLES / "rules" / "seed.cells", "--rule", "B1/S", "--steps", "1"]
    cold, warm = (python(*run, NUMBA_CACHE_DIR=tmp_path).stderr for _ in range(2))
    assert cold.startswith("dodecarail: compiling kernels") and cold.count("\n") == 1 and warm == ""


@pytest.mark.parametrize(
    ("shadow", "arguments"),
    [
        ("layout.py", ["-c", "import dodecarail; dodecarail.compile"]),
        ("automaton/__init__.py", ["-c", "from layout import Railway"]),
        ("navigation.py", ["-c", "import automaton"]),
        ("layout.py", ["-m", "dodecarail", "run", "p.rm"]),
    ],
)
def test_a_module_that_hides_one_of_ours_is_named_and_not_run(shadow, arguments, tmp_path):
    (tmp_path / shadow).parent.mkdir(exist_ok=True)
    (tmp_path / shadow).write_text("print('ran')\n")
    done = python(*arguments, cwd=tmp_path)
    assert done.returncode and not done.stdout
    assert f"{tmp_path / shadow} hides dodecarail's own package" in done.stderr.splitlines()[-1]


def test_a_hidden_package_stops_only_what_needs_it(tmp_path):
    (tmp_path / "layout.py").touch()
    assert python("-m", "dodecarail", "neighbours", "--grid", "pentagrid", "0", cwd=tmp_path).stdout.startswith("1:1")
    assert python("-c", "import automaton", cwd=tmp_path).returncode == 0


def test_another_project_installed_over_our_package_is_named(site):
    (site / "automaton" / "__init__.py").write_text("")
    done = python("-c", "import dodecarail; print(dodecarail.Railway.__name__)", cwd=site)
    assert done.stdout == "Railway\n" and done.stderr.count("another project named 'automaton'") == 1


@pytest.mark.slow
def test_a_users_matplotlib_settings_change_no_picture(cli, tmp_path):
    draw = ["draw", "--style", "tree", "-o"]
    assert cli(*draw, "plain.png")[0] == 0
    # Only now: a process keeps the settings that lie in its folder when it first imports matplotlib.
    (tmp_path / "matplotlibrc").write_text(
        "text.usetex: True\nsavefig.bbox: tight\nsavefig.transparent: True\nfont.family: serif\npath.sketch: 1, 9, 2\n"
    )
    assert python(*COMMAND[1:], *draw, "own.png", cwd=tmp_path, MPLBACKEND="no such backend").returncode == 0
    assert (tmp_path / "own.png").read_bytes() == (tmp_path / "plain.png").read_bytes()


@pytest.mark.skipif(cores() < 2, reason="needs a second core")
@pytest.mark.slow
def test_a_first_run_compiles_side_by_side_and_only_what_it_needs(tmp_path):
    script = (
        "import sys; from dodecarail.cli import main; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as seen:\n"
        "    try: main()\n"
        "    finally: print(*{each.data['dispatcher'].__name__ for _, each in seen.buffer})"
    )

    def run(example, *settings):
        """What it prints, how often it says that it is compiling, what it compiles itself, and what is then kept."""
        done = python("-c", script, "run", EXAMPLES / example, *settings, "--no-cache", NUMBA_CACHE_DIR=tmp_path)
        kept = {path.name.partition("-")[0] for path in tmp_path.rglob("*.nbc")}
        assert not {"hops.take_hop", "kernel.run_traces"} & kept
        return done.stdout, done.stderr.count("compiling kernels"), done.stdout.splitlines()[-1].split(), kept

    out, notices, here, kept = run("multiply.rm", "--set", "r1=6", "--set", "r2=7")  # tiny, so routed in plain Python
    assert "r0 = 42" in out and notices == 1
    assert "anneal" not in here and "annealing.anneal" in kept and "search.search" not in kept
    out, notices, here, _ = run("add.rm", "--set", "r1=6")
    assert "r0 = 6" in out and (notices, here) == (0, [])
    out, notices, here, kept = run("fibonacci.rm", "--set", "n=5")
    assert "a = 5" in out and notices == 1
    assert "search" not in here and "search.search" in kept


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.slow
def test_an_empty_or_cut_kernel_file_is_compiled_again(suffix, share, tmp_path):
    assert python("-c", TABLE, NUMBA_CACHE_DIR=tmp_path).stdout == "5\n"
    for path in (damaged := list(tmp_path.rglob(f"*.{suffix}"))):
        os.truncate(path, int(share * path.stat().st_size))
    mended, again = (python("-c", TABLE, NUMBA_CACHE_DIR=tmp_path) for _ in range(2))
    assert damaged and mended.stdout == again.stdout == "5\n"
    assert "compiling" in mended.stderr and "Traceback" not in mended.stderr and again.stderr == ""


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
@pytest.mark.parametrize("obstacle", ["full", "file for a folder", "folder for a file"])
@pytest.mark.slow
def test_a_cache_that_cannot_be_written_only_warns(obstacle, tmp_path):
    script = TABLE
    if obstacle == "full":
        script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); {TABLE}"
    else:
        python("-c", TABLE, NUMBA_CACHE_DIR=tmp_path)
        for index in list(tmp_path.rglob("*.nbi")):
            if obstacle == "folder for a file":
                index.unlink()
                index.mkdir()
            elif index.parent.is_dir():
                shutil.rmtree(index.parent)
                index.parent.touch()
    done = python("-B", "-c", script, NUMBA_CACHE_DIR=tmp_path)
    assert done.stdout == "5\n" and done.stderr.count("cannot keep kernels") == 1, done.stderr


def test_threads_keep_to_a_containers_quota():
    script = (
        "import builtins, io, os\n"
        "from dodecarail_support.kernels.threads import cores\n"
        "exists, opened, quota = os.path.exists, open, '/sys/fs/cgroup/cpu.max'\n"
        "os.path.exists = lambda path: path == quota or exists(path)\n"
        "builtins.open = lambda path, *a, **k: io.StringIO('500 1000') if path == quota else opened(path, *a, **k)\n"
        "print(cores())"
    )
    assert python("-c", script, unset=["NUMBA_NUM_THREADS"]).stdout == "1\n"
    assert python("-c", script, NUMBA_NUM_THREADS=3).stdout == "3\n"
