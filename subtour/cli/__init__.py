"""The command line. Commands import the solver when they run, so that --help is quick."""

import gc
import os

import click

from subtour import __version__
from subtour.cli import bench, bound, compile, experiment, generate, learn, mincut, solve, verify


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="subtour")
def subtour() -> None:
    """Subtour bounds, proven optimal tours and minimum cuts."""


for module in (solve, bound, verify, mincut, learn, generate, bench, experiment, compile):
    subtour.add_command(module.command)


def main() -> None:
    # Nothing here uses BLAS at size, and starting its threads slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make most of the objects, and little garbage.
    gc.set_threshold(200_000)
    try:
        subtour(prog_name="subtour")
    finally:
        gc.freeze()
