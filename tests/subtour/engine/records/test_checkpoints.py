import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import subtour
from subtour import InputError, Instance, solve
from subtour.engine import tree
from subtour.engine.records import checkpoints
from tests.helpers import ROOT, branching_arcs, certified, random_cities, tsplib_text

CITIES = random_cities(150, 1)


@pytest.fixture
def saved(tmp_path):
    result = solve(CITIES, checkpoint=tmp_path / "saved", callback=lambda r: r.number == 12)
    assert result.status == "interrupted"
    return tmp_path / "saved"


def start(*arguments):
    command = [sys.executable, "-m", "subtour", "solve", "cities.tsp", "--checkpoint", "saved"]
    return subprocess.Popen([*command, *arguments], stdout=subprocess.PIPE, text=True)


def stamp():
    return Path("saved").stat().st_mtime_ns if Path("saved").exists() else None


def until_saved(process, before):
    while process.poll() is None and stamp() == before:
        time.sleep(0.01)


@pytest.fixture
def cities(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cities.tsp").write_text(tsplib_text(random_cities(350, 24).coordinates))
    return subtour.read("cities.tsp")


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_search_that_is_killed_at_random_moments_goes_on(cities, workers):
    rng, bounds, codes = np.random.default_rng(0), [], []
    while 0 not in codes:
        before = stamp()
        with start("--workers", workers, "--certificate", "proof") as process:
            until_saved(process, before)
            time.sleep(rng.random() * (0.3 + 0.6 * len(codes)))
            process.kill()
        codes.append(process.returncode)
        assert process.returncode in (0, -signal.SIGKILL)
        bounds.append(json.loads(Path("saved").read_text())["bound"])
    assert len(codes) > 1 and bounds == sorted(bounds)
    verdict = subtour.verify(cities, certificate="proof")
    assert verdict.optimal and verdict.length == bounds[-1] == solve(cities).length


def test_sigterm_saves_and_prints(cities):
    with start("--json") as process:
        until_saved(process, None)
        process.terminate()
        result = json.loads(process.stdout.read())
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert json.loads(Path("saved").read_text())["bound"] == result["bound"]


def test_a_folder_that_is_gone_for_a_while_costs_one_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints.Checkpoint, "save_if_due", checkpoints.Checkpoint.save)
    folder, away = tmp_path / "folder", tmp_path / "away"
    folder.mkdir()
    moves = {2: lambda: folder.rename(away), 6: lambda: away.rename(folder)}

    def move(latest):
        moves.pop(latest.number, bool)()

    with pytest.warns(UserWarning, match="cannot write it.*tries again") as caught:
        result = solve(CITIES, checkpoint=folder / "saved", callback=move)
    assert (len(caught), result.status, moves) == (1, "optimal", {})
    assert json.loads((folder / "saved").read_text())["bound"] == result.length


def test_resuming_keeps_the_tour_the_bound_and_the_cuts(tmp_path):
    whole, rest, path = [], [], tmp_path / "saved"
    optimum = solve(CITIES, callback=whole.append).length
    first = solve(CITIES, checkpoint=path, callback=lambda r: r.number == len(whole) - 3)
    again = certified(CITIES, checkpoint=path, time_limit=0)
    assert (again.tour, again.bound) == (first.tour, first.bound)
    assert certified(CITIES, checkpoint=path, callback=rest.append).length == optimum
    assert rest[0].objective >= whole[-5].objective and len(rest) < len(whole) / 2


def test_a_finished_search_is_not_run_again(tmp_path):
    first, rounds = solve(branching_arcs(), checkpoint=tmp_path / "saved"), []
    again = certified(branching_arcs(), checkpoint=tmp_path / "saved", callback=rounds.append)
    assert (again.status, again.tour, again.nodes) == ("optimal", first.tour, first.nodes)
    assert not rounds and again.cuts_by_source.keys() == first.cuts_by_source.keys()


def test_every_save_can_be_resumed_and_saving_does_not_change_the_search(tmp_path, monkeypatch):
    instance, copies = branching_arcs(), []
    plain = solve(instance)
    monkeypatch.setattr(checkpoints.Checkpoint, "save_if_due", checkpoints.Checkpoint.save)
    kept = solve(
        instance,
        checkpoint=tmp_path / "saved",
        callback=lambda _: copies.extend(path.read_bytes() for path in tmp_path.glob("saved")),
    )
    assert (kept.tour, kept.nodes) == (plain.tour, plain.nodes)
    monkeypatch.undo()
    for data in copies[::4]:
        (tmp_path / "copy").write_bytes(data)
        assert certified(instance, checkpoint=tmp_path / "copy").length == plain.length


@pytest.mark.parametrize("rounds", [0, 1, 3])
def test_repeated_cities(tmp_path, rounds):
    instance = Instance.from_coordinates(random_cities(60).coordinates.repeat(3, axis=0), "EUC_2D")
    stop = {"callback": lambda r: r.number == rounds} if rounds else {"time_limit": 0}
    first = certified(instance, checkpoint=tmp_path / "saved", **stop)
    assert certified(instance, checkpoint=tmp_path / "saved", time_limit=0).bound == first.bound
    assert certified(instance, checkpoint=tmp_path / "saved").length == solve(instance).length


@pytest.mark.parametrize(
    ("instance", "options", "cause"),
    [
        (random_cities(150, 2), {}, "another instance"),
        (CITIES, {"path": True}, "a closed tour"),
    ],
)
def test_another_problems_file_is_refused_and_left(saved, instance, options, cause):
    before = saved.read_bytes()
    with pytest.raises(InputError, match=cause):
        solve(instance, checkpoint=saved, **options)
    assert saved.read_bytes() == before


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_file_is_refused_and_left(saved, seed):
    data, rng = bytearray(saved.read_bytes()), np.random.default_rng(seed)
    place = rng.integers(1, len(data) - 1)
    data[place:] = b"" if seed % 3 == 0 else bytes([data[place] ^ 1]) + data[place + 1 :]
    saved.write_bytes(data)
    with pytest.raises(InputError, match="saved"):
        solve(CITIES, checkpoint=saved)
    assert saved.read_bytes() == data


def test_other_files_are_not_overwritten(saved, write):
    with pytest.raises(InputError, match="not a subtour-checkpoint"):
        solve(CITIES, checkpoint=write("my notes"))
    with pytest.raises(InputError, match="two files"):
        solve(CITIES, checkpoint=saved, certificate=saved)
    with pytest.raises(InputError, match="plain file"):
        solve(CITIES, checkpoint="/dev/null")


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_file_still_resumes(tmp_path, version):
    stored = ROOT / "tests/stored"
    instance, path = subtour.read(stored / "rows36.tsp"), tmp_path / "saved"
    shutil.copy(stored / f"checkpoint-{version}.json", path)
    content = json.loads(path.read_text())
    assert len(content["searches"]["cities"]["open"]) > 1
    assert certified(instance, checkpoint=path, time_limit=0).bound == content["bound"]
    assert certified(instance, checkpoint=path).length == solve(instance).length


def test_with_no_room_for_open_nodes_the_search_dives(monkeypatch):
    taken, pop = [], tree.Frontier.pop
    expected = solve(branching_arcs()).length
    monkeypatch.setattr(tree, "_MOST_BYTES", 0)
    monkeypatch.setattr(
        tree.Frontier, "pop", lambda own, dives: taken.append(pop(own, dives)) or taken[-1]
    )
    assert certified(branching_arcs()).length == expected
    paths = [node.sides for node in taken]
    assert len(paths) > 4
    for first, path in enumerate(paths):  # depth first: a node's whole subtree follows it
        subtree = [other for other in paths if other.startswith(path)]
        assert paths[first : first + len(subtree)] == subtree
