import contextlib

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from subtour.cli import subtour
from tests.helpers import tuned

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, in an empty directory, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0, stdin=None):
        words = [str(argument) for argument in arguments]
        result = CliRunner().invoke(subtour, words, input=stdin, catch_exceptions=False)
        assert code in (None, result.exit_code), result.output
        return result

    return run


@pytest.fixture
def tune():
    """`tuned`, for the rest of the test."""
    changed = {}
    with contextlib.ExitStack() as stack:

        def change(**values):
            changed.update(values)
            stack.enter_context(tuned(**changed))

        yield change


@pytest.fixture
def write(tmp_path):
    def save(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def cluster():
    """A real Dask cluster of two processes."""
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as running:
        yield running
