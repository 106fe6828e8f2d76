import json
import shutil

import pytest

import subtour
from subtour import InputError, solve
from subtour.engine.records import checkpoint_files
from subtour.engine.records.checkpoint_json import Writer, ints_text
from subtour.engine.records.checkpoints import Checkpoint
from subtour.tsp.reduction import reduce_instance
from tests.helpers import ROOT, branching_arcs, certified

STORED = ROOT / "tests/stored"
ROWS = subtour.read(STORED / "rows36.tsp")


@pytest.fixture
def always_large(monkeypatch):
    """Every round is saved, and any file takes changes."""
    monkeypatch.setattr(checkpoint_files, "_LEAST_LARGE_BYTES", 0)
    monkeypatch.setattr(Checkpoint, "save_if_due", Checkpoint.save)


@pytest.fixture
def pair(tmp_path):
    shutil.copy(STORED / "checkpoint-2-large.json", tmp_path / "saved")
    shutil.copy(STORED / "checkpoint-2-large.json.changes", tmp_path / "saved.changes")
    return tmp_path / "saved", tmp_path / "saved.changes"


def bounds_in(*paths):
    return [json.loads(line)["bound"] for path in paths for line in path.read_text().splitlines()]


def loaded(instance, path):
    return Checkpoint(path, reduce_instance(instance).identity).load()


def test_the_changes_add_up_to_a_whole_save(tmp_path, always_large, monkeypatch):
    instance, path, changes = branching_arcs(), tmp_path / "saved", tmp_path / "saved.changes"
    save, solved = Checkpoint.save, []

    def compared(checkpoint, saved):
        save(checkpoint, saved)
        now, read = saved(), loaded(instance, path)
        assert Writer().saved(read) == Writer().saved(now)
        assert ints_text(read.tour) == ints_text(now.tour)
        if changes.exists():
            lines = changes.read_text().splitlines()
            assert sum(map(len, lines[:-1])) <= path.stat().st_size
            solved.append([json.loads(line)["searches"]["cities"]["solved"] for line in lines])

    monkeypatch.setattr(Checkpoint, "save_if_due", compared)
    monkeypatch.setattr(Checkpoint, "refresh_tour", lambda *_: None)
    result = solve(instance, checkpoint=path)
    listed = [[sides for line in lines for sides in line] for lines in solved]
    assert any(listed) and all(len(set(sides)) == len(sides) for sides in listed)
    assert list(tmp_path.iterdir()) == [path] and bounds_in(path) == [result.length]


def test_a_better_tour_is_a_change_of_its_own(pair, always_large):
    checkpoint = Checkpoint(pair[0], reduce_instance(ROWS).identity)
    saved = checkpoint.load()
    checkpoint.save(lambda: saved)
    before, checkpoint._tour_due = pair[0].read_bytes(), 0
    checkpoint.refresh_tour(lambda: saved.tour[::-1])
    assert pair[0].read_bytes() == before
    assert loaded(ROWS, pair[0]).tour.tolist() == saved.tour[::-1].tolist()


def test_stored_changes_still_resume(pair):
    first, *_, last = bounds_in(*pair)
    assert first < last == certified(ROWS, checkpoint=pair[0], time_limit=0).bound
    assert certified(ROWS, checkpoint=pair[0]).length == solve(ROWS).length


@pytest.mark.parametrize("kept", [3, 60, -1])
def test_a_line_that_a_kill_cut_short_is_left_out(pair, kept):
    *whole, last = pair[1].read_bytes().splitlines(keepends=True)
    expected = json.loads(whole[-1])["searches"]["cities"]["rounds"]
    pair[1].write_bytes(b"".join(whole) + last[:kept])
    assert loaded(ROWS, pair[0]).searches["cities"].rounds == expected


def test_the_changes_of_an_older_file_are_ignored(pair):
    shutil.copy(STORED / "checkpoint-2.json", pair[0])
    expected = json.loads(pair[0].read_text())["searches"]["cities"]["rounds"]
    assert loaded(ROWS, pair[0]).searches["cities"].rounds == expected
    pair[0].unlink()
    assert loaded(ROWS, pair[0]) is None


@pytest.mark.parametrize(
    "spoil", [lambda text: text.replace("rounds", "Rounds", 1), lambda _: "my notes", "[]\n".format]
)
def test_damaged_changes_and_other_files_are_refused_and_left(pair, spoil):
    pair[1].write_text(text := spoil(pair[1].read_text()))
    with pytest.raises(InputError, match=r"saved\.changes: .*move it away"):
        solve(ROWS, checkpoint=pair[0])
    assert pair[1].read_text() == text


def test_changes_of_a_later_version_say_so(pair, always_large, monkeypatch):
    checkpoint = Checkpoint(pair[0], reduce_instance(ROWS).identity)
    saved = checkpoint.load()
    with monkeypatch.context() as later:
        later.setattr(checkpoint_files, "_CHANGES_VERSION", 2)
        checkpoint.save(lambda: saved)
        checkpoint.save(lambda: saved)
    with pytest.raises(InputError, match="version 2 of the subtour-checkpoint-changes"):
        checkpoint.load()


def test_after_a_failed_change_the_file_is_written_whole(pair, always_large):
    checkpoint = Checkpoint(pair[0], reduce_instance(ROWS).identity)
    saved = checkpoint.load()
    checkpoint.save(lambda: saved)
    pair[1].mkdir()
    with pytest.warns(UserWarning, match=r"saved\.changes: cannot write it"):
        checkpoint.save(lambda: saved)
    pair[1].rmdir()
    checkpoint.save(lambda: saved._replace(bound=7.0))
    assert not pair[1].exists() and bounds_in(pair[0]) == [7.0]


def test_a_name_with_no_room_for_the_suffix_still_works(tmp_path):
    path = tmp_path / ("x" * 255)
    assert solve(ROWS, checkpoint=path).tour == solve(ROWS, checkpoint=path, time_limit=0).tour
