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

    def run(before="", **variables):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
        command = [sys.executable, "-B", "-c", f"{before}\nimport outer"]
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
        "from subtour.tsp.cuts import separators; separators._CHEAP_ROUNDS = 0;"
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


@pytest.mark.parametrize(
    "inner",
    [
        "from steps import STEP\n@helper\ndef step(x):\n    return x + STEP",
        "import steps\n@helper\ndef step(x):\n    return x + steps.STEP",
        "from steps import TABLE\n@helper\ndef step(x):\n    return x + TABLE[0]",
        "from steps import STEP\n@helper\ndef step(x, by=STEP):\n    return x + by",
    ],
    ids=["name", "attribute", "array", "default"],
)
def test_a_changed_constant_in_another_module_is_noticed(start, tmp_path, inner):
    (tmp_path / "inner.py").write_text(f"from mincut.base.jit import helper\n{inner}")
    for step, expected in [(1, ["compiled", "3"]), (5, ["compiled", "11"]), (5, ["11"])]:
        source = f"import numpy\nSTEP = {step}\nTABLE = numpy.array([STEP])"
        (tmp_path / "steps.py").write_text(source)
        assert words(start()) == expected


# Tests may run as root, whom no mode keeps from writing.
READ_ONLY = """
import os, sys
def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes and str(arguments[0]).startswith({!r}):
        raise PermissionError(13, "Permission denied")
sys.addaudithook(refuse)
"""


@pytest.mark.parametrize("has_a_home", [True, False])
@pytest.mark.parametrize("is_named", [True, False])
def test_a_cache_that_cannot_be_written_is_still_read(
    start, tmp_path, tmp_path_factory, has_a_home, is_named
):
    home = tmp_path_factory.mktemp("home") if has_a_home else tmp_path
    variables = {"XDG_CACHE_HOME": str(home)}
    if is_named:
        variables["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    assert words(start(**variables)) == ["compiled", "3"]
    read_only = READ_ONLY.format(str(tmp_path))
    assert words(start(read_only, **variables)) == ["3"]
    (tmp_path / "inner.py").write_text(INNER.format(5))
    assert words(start(read_only, **variables)) == ["compiled", "11"]
    assert words(start(read_only, **variables)) == ["compiled"] * (not has_a_home) + ["11"]


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.caching.IndexDataCacheFile",
        "del numba.core.caching.Cache._load_overload",
        "numba.core.caching.Cache.__init__ = None",
        "import mincut.base.linking as linking; linking._defining = None",
        "import mincut.base.linking as linking; linking._KernelLibrary._optimize_final_module = 0",
    ],
)
def test_where_numbas_internals_differ_plain_njit_is_used_and_named_once(start, change):
    show = "warnings.showwarning = lambda message, *_: print('njit' in str(message))"
    before = f"import numba, warnings; warnings.simplefilter('always'); {show}; {change}"
    assert [word for word in words(start(before)) if word != "compiled"] == ["True", "3"]


def test_plain_njit_counts_bits_as_the_intrinsics_do():
    program = """
import numba; del numba.core.caching.IndexDataCacheFile
import numpy as np
from mincut.base.jit import leading_zeros, trailing_zeros
print([(trailing_zeros(w), leading_zeros(w)) for w in (1, 12, -2**63, np.uint64(2**63 + 4))])
"""
    output = subprocess.check_output([sys.executable, "-W", "ignore", "-c", program], text=True)
    assert output.strip() == "[(0, 63), (2, 60), (63, 0), (2, 0)]"


def test_read_only_inputs_need_no_other_kernels():
    program = """
import pickle, sys, mincut, subtour
from numba.extending import is_jitted
from mincut.formats.graph_input import as_graph
from tests.helpers import *

def signatures():
    modules = [m for name, m in sys.modules.items() if name.startswith(("mincut.", "subtour."))]
    return sum(len(v.signatures) for m in modules for v in vars(m).values() if is_jitted(v))

def read_only(value):
    buffers = []
    data = pickle.dumps(value, 5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(each) for each in buffers])

for instance in (random_cities(130), *(small_instance(k, 130, 0)[0] for k in KINDS[:3])):
    length, before = certified(instance).length, signatures()
    shared = read_only(instance)
    assert not shared.lengths.table.flags.writeable
    assert certified(shared).length == length and signatures() == before
graph = as_graph([(0, 1, 1), (1, 2, 2), (2, 0, 3)], "weight")
value, before = mincut.minimum_cut(graph).value, signatures()
assert mincut.minimum_cut(read_only(graph)).value == value and signatures() == before
"""
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
