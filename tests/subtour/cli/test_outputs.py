"""An output that fails costs no result, and no other output."""

import errno
import io
import itertools
import json
import os
import random
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

import subtour
from subtour.cli.common.streams import ForgivingStream
from subtour.engine.records.checkpoints import Checkpoint
from subtour.solving.driver import Driver
from tests.helpers import SAMPLES

SMALL, OTHER = SAMPLES / "uniform30.tsp", SAMPLES / "cycles40.tsp"
INSTANCE = subtour.read(SMALL)
COMMAND = [sys.executable, "-m", "subtour"]
FULL = "/dev/full"
needs_full = pytest.mark.skipif(not Path(FULL).exists(), reason=f"needs {FULL}")


class FailingDisk:
    """Fails the k-th step of writing in the current folder; if `stays_full`, all later ones too."""

    def __init__(self, patch, k, stays_full):
        self.k, self.stays_full, self.steps, self.rng = k, stays_full, 0, random.Random(k)
        for owner, name in [(Path, "touch"), (Path, "replace"), (os, "fsync")]:
            patch.setattr(owner, name, self.guarded(getattr(owner, name)))
        opened, disk = Path.open, self

        class Stream:
            def __init__(self, stream):
                self.stream = stream

            def __getattr__(self, name):
                return getattr(self.stream, name)

            def __iter__(self):
                return iter(self.stream)

            def __enter__(self):
                return self

            def __exit__(self, *_):
                self.stream.close()

            def write(self, data):
                torn = disk.rng.randrange(len(data))
                self.stream.write(data[:torn])
                disk.step()
                return torn + self.stream.write(data[torn:])

        def open_path(path, mode="r", *rest, **options):
            if mode.startswith("r"):
                return opened(path, mode, *rest, **options)
            self.step()
            return Stream(opened(path, mode, *rest, **options))

        patch.setattr(Path, "open", open_path)

    def step(self):
        self.steps += 1
        if self.steps == self.k or (self.stays_full and self.steps > self.k):
            code = self.rng.choice([errno.ENOSPC, errno.EIO, errno.ENOENT, errno.EDQUOT])
            raise OSError(code, os.strerror(code))

    def guarded(self, call):
        return lambda *arguments, **options: self.step() or call(*arguments, **options)


def runs_with_a_failure(cli, monkeypatch, stays_full, *words):
    """For each k, the run from the same files, and those that it left unchanged."""
    earlier = {path: path.read_bytes() for path in Path().iterdir()}
    for k in itertools.count(1):
        for path, content in earlier.items():
            path.write_bytes(content)
        with monkeypatch.context() as patch:
            disk = FailingDisk(patch, k, stays_full)
            done = cli(*words, code=None)
        if disk.steps < k:
            assert done.exit_code == 0 and k > 6
            return
        assert set(Path().iterdir()) == earlier.keys()
        assert "cannot write it" in done.stderr and done.exit_code in (0, 2)
        assert (done.exit_code == 2) == ("error:" in done.stderr)
        yield done, {path.name for path in earlier if path.read_bytes() == earlier[path]}


@pytest.mark.parametrize("stays_full", [False, True])
def test_whichever_write_of_a_solve_fails_nothing_is_lost(cli, monkeypatch, stays_full):
    files = ["--tour", "tour", "--certificate", "proof", "--checkpoint", "saved"]
    files += ["--results", "kept"]
    optimum, searches, run = subtour.solve(INSTANCE).length, [], Driver.run
    cli("solve", SMALL, *files, "--time-limit", 0)
    kept = Path("kept").read_bytes()
    monkeypatch.setattr(Checkpoint, "save_if_due", Checkpoint.save)
    monkeypatch.setattr(Driver, "run", lambda *a, **k: searches.append(run(*a, **k)))

    for done, unchanged in runs_with_a_failure(
        cli, monkeypatch, stays_full, "solve", SMALL, *files
    ):
        if not searches:  # refused before the work
            assert len(unchanged) == 4 and done.exit_code == 2
            continue
        shown = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())
        assert (shown["status"], shown["length"]) == ("optimal", str(optimum))
        if "tour" in unchanged:
            assert INSTANCE.tour_length(map(int, shown["tour"].split())) == optimum
        else:
            assert INSTANCE.tour_length(subtour.read_tour("tour", INSTANCE)) == optimum
        assert "proof" in unchanged or subtour.verify(INSTANCE, certificate="proof").optimal
        assert done.exit_code == 2 or unchanged <= {"saved"}
        assert stays_full or len(unchanged) <= 1
        assert subtour.solve(INSTANCE, checkpoint="saved").length == optimum
        assert Path("kept").read_bytes().startswith(kept)
        assert str(optimum) in cli("solve", SMALL, "--results", "kept").stdout
        searches.clear()


def test_whichever_write_of_a_batch_fails_each_tour_is_stored_or_printed(cli, monkeypatch):
    Path("kept").touch()
    words = ["solve", SMALL, OTHER, "--results", "kept", "--workers", 1]
    for done, _ in runs_with_a_failure(cli, monkeypatch, True, *words):
        stored = Path("kept").read_text().count("}\n") - 1
        assert not done.stdout or max(stored, 0) + done.stdout.count("   tour  ") >= 2
        assert done.stdout.count("optimal") in (0, 2) and done.stderr.count("error:") <= 2
        assert cli(*words).stdout.count("optimal") == 2


@needs_full
def test_the_exception_carries_the_result():
    with pytest.raises(subtour.InputError, match="No space left") as caught:
        subtour.solve(INSTANCE, certificate=FULL)
    assert caught.value.result.tour == subtour.solve(INSTANCE).tour
    assert subtour.InputError("any other").result is None


@needs_full
def test_the_other_commands_go_on_too(cli, write):
    done = cli("bound", SMALL, "--certificate", FULL, "--plot", "p.svg", code=2)
    assert "optimal" in done.stdout and Path("p.svg").exists()
    done = cli("bench", SMALL, "--oracle", "exact", "--seeds", 2, "--results", FULL, code=2)
    assert "exact" in done.stdout and done.stderr.count("error") == 1
    graphs = [write(f"a b 5\nb c 5\nc a 5\nc d {w}\n", f"g{w}") for w in (1, 2, 3)]
    assert "budget" in cli("learn", *graphs, "-o", FULL, code=2).stdout


def test_a_dash_prints_the_file_and_moves_the_report_aside(cli, write):
    done = cli("solve", "-", "--tour", "-", stdin=SMALL.read_text())
    assert "optimal" in done.stderr and not any(Path().iterdir())
    best = subtour.solve(INSTANCE).tour
    assert subtour.read_tour(write(done.stdout), INSTANCE) == best
    assert json.loads(cli("solve", SMALL, "--tour", "-", "--json").stdout)["tour"] == best
    proof = write(cli("solve", SMALL, "--certificate", "-").stdout)
    assert subtour.verify(INSTANCE, certificate=proof).optimal
    assert cli("generate", "uniform", 9, "-o", "-").stdout == cli("generate", "uniform", 9).stdout
    assert "plain file" in cli("solve", SMALL, "--results", "-", code=2).stderr
    cli("solve", SMALL, "--tour", "-", "--certificate", "-", code=2)
    assert not Path("-").exists()


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def run(*words, **streams):
    done = subprocess.run([*COMMAND, *map(str, words)], **{"stderr": subprocess.PIPE} | streams)
    return done.returncode, done.stderr


def test_a_closed_pipe_loses_no_file(tmp_path, closed_pipe):
    tour, kept = tmp_path / "tour", tmp_path / "kept"
    assert run("solve", SMALL, "-q", "--tour", tour, stdout=closed_pipe) == (141, b"")
    assert subtour.read_tour(tour, INSTANCE) == subtour.solve(INSTANCE).tour
    assert run("solve", SMALL, OTHER, "-q", "--results", kept, stdout=closed_pipe) == (141, b"")
    assert len(kept.read_text().splitlines()) == 3
    assert run("generate", "uniform", 9, stdout=closed_pipe) == (141, b"")
    assert run("solve", "absent", stderr=closed_pipe) == (2, None)


@needs_full
def test_a_full_standard_output_is_one_error(tmp_path):
    with Path(FULL).open("w") as full:
        code, errors = run("solve", SMALL, "-q", "--tour", tmp_path / "tour", stdout=full)
    assert (code, errors) == (2, b"error: cannot write standard output: No space left on device\n")
    assert (tmp_path / "tour").exists()


def test_an_output_is_refused_if_it_is_the_input_by_another_name(cli):
    """As stops.csv is Stops.csv, where the case of letters does not count."""
    Path("Stops.csv").write_text("x,y\n0,0\n1,0\n0,1\n")
    os.link("Stops.csv", "same.csv")
    assert "reads or writes that file" in cli("solve", "Stops.csv", "-o", "same.csv", code=2).stderr


def test_two_new_outputs_are_one_if_the_folder_ignores_case(cli, monkeypatch):
    if not Path(__file__.upper()).exists():
        cli("solve", SMALL, "-o", "a.csv", "-o", "A.csv")
        exists = Path.exists
        monkeypatch.setattr(Path, "exists", lambda path: exists(path.with_name(path.name.lower())))
    assert "reads or writes" in cli("solve", SMALL, "-o", "b.csv", "-o", "B.csv", code=2).stderr


def test_an_output_that_cannot_be_replaced_is_refused_before_the_search(cli, monkeypatch):
    def as_on_windows(*_):
        raise PermissionError(errno.EACCES, "it is being used by another process")

    Path("open.csv").touch()
    monkeypatch.setattr(Path, "replace", as_on_windows)
    refusal = cli("solve", SMALL, "-o", "open.csv", code=2)
    assert "another process" in refusal.stderr and not refusal.stdout


def test_a_pipe_gets_utf_8_whatever_the_code_page():
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    with mock.patch.dict(os.environ, clear=True):
        print("Łódź", end="", file=ForgivingStream(stream), flush=True)
    assert stream.buffer.getvalue().decode() == "Łódź"


@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 141), (errno.ENOSPC, 2)])
def test_a_closed_pipe_is_known_by_windows_error_too(cli, monkeypatch, number, code):
    def fail(stream, call):
        stream.failure = OSError(number, os.strerror(number))

    monkeypatch.setattr(ForgivingStream, "_attempt", fail)
    cli("generate", "uniform", 5, code=code)
