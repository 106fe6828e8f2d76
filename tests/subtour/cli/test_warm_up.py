import json
import os
import subprocess
import sys

from tests.helpers import ROOT

UNUSED_KERNELS = """
import importlib, pkgutil
import mincut, subtour
from numba.core.registry import CPUDispatcher
from subtour.cli.warm_up import JOBS, LATER_JOBS

for job in (*JOBS, *LATER_JOBS):
    job()
kernels = {
    f"{value.__module__}.{value.__name__}": value
    for package in (mincut, subtour)
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    for value in vars(importlib.import_module(found.name)).values()
    if isinstance(value, CPUDispatcher) and value.targetoptions.get("nogil")
}
print(len(kernels) > 30, [name for name, kernel in kernels.items() if not kernel.signatures])
"""


# Loading a kernel that uses one of Numba's array methods would import this module.
LOADS_THE_COMPILER = """
import sys
from subtour.cli.warm_up import JOBS, LATER_JOBS

for job in (*JOBS, *LATER_JOBS):
    job()
print("numba.np.arrayobj" in sys.modules)
"""


def run(*words, **variables):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(
        command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True, check=True
    )


def test_the_jobs_call_every_kernel():
    assert run("-c", UNUSED_KERNELS).stdout.strip() == "True []"


def test_after_compile_nothing_is_left_to_compile(tmp_path):
    def subtour(*words):
        return run("-m", "subtour", *words, NUMBA_CACHE_DIR=str(tmp_path))

    early = subtour("bound", "instances/uniform30.tsp", "--time-limit", 2)
    assert "Compiling" in early.stderr and "`subtour compile` does that" in early.stderr
    assert json.loads(subtour("compile", "--json").stdout)["compiled"] > 20
    for command in ("bound", "solve"):
        assert "ompil" not in subtour(command, "instances/clustered500.tsp").stderr
    assert run("-c", LOADS_THE_COMPILER, NUMBA_CACHE_DIR=str(tmp_path)).stdout.strip() == "False"
