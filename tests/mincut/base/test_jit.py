"""The kernel cache, tried on a small module of its own in fresh processes."""

import os
import subprocess
import sys

import numba
import pytest

from mincut.graph.adjacency import _fill_slots, build_graph
from tests.helpers import ROOT

INNER = "from mincut.base.jit import helper\n@helper\ndef step(x):\n    return x + {}\n"
OUTER = """
from inner import step
from mincut.base import compile_notice
from mincut.base.jit import kernel

@kernel
def twice(x):
    return step(step(x))

with compile_notice.listening(lambda: print("compiled")):
    print(twice(1))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)

    def run(**variables):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
        command = [sys.executable, "-B", "-c", "import outer"]
        return subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True
        )

    return run


def words(process):
    return process.communicate()[0].split()


def test_two_first_runs_and_then_a_cached_one(start):
    assert [words(process)[-1] for process in [start(), start()]] == ["3", "3"]
    assert words(start()) == ["3"]


def test_a_change_in_an_inlined_file_is_noticed(start, tmp_path):
    assert words(start()) == ["compiled", "3"]
    (tmp_path / "inner.py").write_text(INNER.format(5))
    assert words(start()) == ["compiled", "11"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(start, tmp_path, suffix):
    words(start())
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    data = bytearray(path.read_bytes())
    data[len(data) // 4 : len(data) // 4 + 64] = bytes(64)
    path.write_bytes(data)
    assert words(start()) == ["compiled", "3"]
    assert words(start()) == ["3"]


def test_nowhere_to_cache(start, tmp_path):
    blocked = tmp_path / "__pycache__"
    blocked.write_text("a file where the directories would go")
    for _ in range(2):
        assert words(start(HOME=str(blocked), XDG_CACHE_HOME=str(blocked))) == ["compiled", "3"]


def test_uncompiled_kernels_give_the_same_results():
    program = (
        "import networkx as nx, mincut, subtour; from tests.helpers import *;"
        "from subtour.separation.inequalities import separators; separators._CHEAP_ROUNDS = 0;"
        "result = subtour.solve(random_cities(50, 1), 'boosted-fpz');"
        "assert result.cuts_by_source['stars'] > 0;"
        "cut = mincut.minimum_cut(nx.petersen_graph(), 'karger');"
        "print(result.tour, result.cuts_by_source, cut)"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", program]
    compiled, plain = (
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"NUMBA_DISABLE_JIT": flag})
        for flag in "01"
    )
    assert plain == compiled and b"value=3.0" in plain


def test_compiled_code_cannot_call_a_kernel():
    with pytest.raises(TypeError, match="only helpers"):
        numba.njit(lambda graph: _fill_slots(graph))(build_graph(2, [0], [1], [1.0]))
