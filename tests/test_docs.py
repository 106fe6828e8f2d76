"""Run the examples of every page, in order, in a directory that holds the samples.

A block's language says what it is: `console` has commands after "$ " with the output to expect,
if any; `pycon` is a doctest; `text` is an outline; and a block with a second word is saved under
that name.
"""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, SAMPLES

PAGES = [ROOT / "README.md", SAMPLES / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_commands(block):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, expected = example.partition("\n")
        if command == "python3 bootstrap.py test":  # that is this very run
            continue
        done = subprocess.run(
            command.replace("python3 bootstrap.py", "subtour"),
            shell=True,
            capture_output=True,
            text=True,
            env=os.environ | {"PATH": path},
        )
        assert done.returncode == 0 and "warning" not in done.stderr, (command, done.stderr)
        assert doctest.OutputChecker().check_output(expected or "...", done.stdout, FLAGS), done


def run_doctest(block, names):
    test = doctest.DocTestParser().get_doctest(block, names, "example", None, 0)
    outcome = doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False)
    assert outcome.attempted and not outcome.failed
    names.update(test.globs)


@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "instances")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, name, block in BLOCK.findall(page.read_text()):
        if name:
            Path(name).write_text(block)
        elif language == "console":
            run_commands(block)
        elif language != "text":
            assert language == "pycon", "this kind of block would go untested"
            run_doctest(block, names)
    for sample in SAMPLES.glob("*.tsp"):  # their page makes them again
        assert Path("instances", sample.name).read_text() == sample.read_text()


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_modules_that_the_architecture_names_exist():
    named = re.findall(
        r"(?<![\w/])((?:\w+/)*\w+\.py)\b", (ROOT / "docs/architecture.md").read_text()
    )
    sources = [
        path.as_posix()
        for top in ("subtour", "mincut", "tests")
        for path in (ROOT / top).rglob("*.py")
    ]
    missing = {name for name in named if not any(path.endswith(f"/{name}") for path in sources)}
    assert missing == {"spectral.py"}  # the page's own example


def test_the_benchmarks_that_the_docs_name_start(monkeypatch, capsys):
    modules = set(re.findall(r"python -m (runs\.\w+)", (ROOT / "docs/benchmarks.md").read_text()))
    assert modules
    for module in modules:
        monkeypatch.setattr(sys, "argv", [module, "--help"])
        monkeypatch.delitem(sys.modules, module, raising=False)
        with pytest.raises(SystemExit) as end:
            runpy.run_module(module, run_name="__main__")
        assert end.value.code == 0 and "usage" in capsys.readouterr().out
