import contextlib
import itertools
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import subtour
from subtour import InputError, Instance, verify
from tests.helpers import KINDS, ROOT, SAMPLES, matrix_of, mutations, random_cities, small_instance

CITIES = random_cities(40)


@pytest.fixture
def proof(tmp_path):
    subtour.bound(CITIES).write_certificate(tmp_path / "proof")
    return json.loads((tmp_path / "proof").read_text())


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=25)
@given(st.integers(1, 25), st.integers(0, 999), st.booleans(), st.integers(0, 5))
def test_certificates_verify_at_any_stop(tmp_path, kind, size, seed, path, rounds):
    instance = small_instance(kind, size, seed)[0]
    result = subtour.bound(
        instance,
        start=0 if path else None,
        time_limit=None if rounds else 0,
        callback=lambda latest: latest.number == rounds < 5,
    )
    if result.status != "infeasible":
        result.write_certificate(tmp_path / "proof")
        verdict = verify(instance, certificate=tmp_path / "proof")
        assert verdict.valid, verdict.reason
        assert verdict.bound == pytest.approx(result.bound, abs=1e-7)


def test_the_recomputed_bound_is_the_formula_in_fractions(proof, write):
    rng = np.random.default_rng(0)
    proof["node_duals"] = (proof["node_duals"] + rng.integers(-999, 999, 40) / 8).tolist()
    node = list(map(Fraction, proof["node_duals"]))
    sets = [(set(entry["nodes"]), Fraction(entry["dual"])) for entry in proof["sets"]]
    expected = 2 * sum(node) + 2 * sum(dual for _, dual in sets)
    for u, v in itertools.combinations(range(40), 2):
        tolls = sum(dual for nodes, dual in sets if (u in nodes) != (v in nodes))
        expected += min(0, int(CITIES.distance(u, v)) - node[u] - node[v] - tolls)
    verdict = verify(CITIES, certificate=write(json.dumps(proof | {"bound": -1e9})))
    assert verdict.bound == pytest.approx(float(expected), rel=1e-15)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda p: p.update(bound=math.nextafter(p["bound"] + 1e-9, math.inf)), "proves only"),
        (lambda p: p["node_duals"].__setitem__(3, p["node_duals"][3] - 5000), "proves only"),
        (lambda p: p["sets"][0].update(dual=p["sets"][0]["dual"] + 5000), "proves only"),
        (lambda p: p["sets"][0].update(dual=-1), "negative dual"),
        (lambda p: p["sets"].append({"dual": 9, "nodes": []}), "proper subset"),
        (lambda p: p["sets"].append({"dual": 9, "nodes": list(range(40))}), "proper subset"),
        (lambda p: p["sets"][0]["nodes"].append(-1), "proper subset"),
        (lambda p: p["node_duals"].pop(), "39 node duals"),
        (lambda p: p.update(path=True, ends=[3, 3]), "starts and ends at one city"),
    ],
)
def test_a_changed_certificate_is_refused(proof, write, change, reason):
    change(proof)
    verdict = verify(CITIES, certificate=write(json.dumps(proof)))
    assert not verdict.valid and reason in verdict.reason


def test_another_instance_is_refused_even_if_the_bound_would_hold(proof, write):
    longer = Instance.from_matrix(matrix_of(CITIES) + 1)
    assert "another instance" in verify(longer, certificate=write(json.dumps(proof))).reason


def test_tours_and_the_gap(proof, write):
    tour = list(range(40))
    verdict = verify(CITIES, tour=tour, certificate=write(json.dumps(proof)))
    assert verdict.length == matrix_of(CITIES)[tour, np.roll(tour, 1)].sum()
    assert verdict.gap == pytest.approx(1 - math.ceil(proof["bound"]) / verdict.length)
    assert "2 times" in verify(CITIES, tour=[0, *tour[:-1]]).reason
    assert "no city 77" in verify(CITIES, tour=write("TOUR_SECTION\n77\n-1")).reason


@settings(max_examples=200)
@given(st.data())
def test_a_mutated_certificate_never_proves_too_much(proof, write, data):
    with contextlib.suppress(InputError):
        verdict = verify(CITIES, certificate=write(data.draw(mutations(json.dumps(proof)))))
        assert not verdict.valid or verdict.bound <= proof["bound"] + 1e-6


def test_stored_files_of_version_1_still_verify():
    verdict = verify(
        subtour.read(SAMPLES / "uniform30.tsp"),
        tour=ROOT / "tests/stored/uniform30.tour",
        certificate=ROOT / "tests/stored/certificate-1.json",
    )
    assert verdict.valid and verdict.gap < 0.02


# Six cheap roads in a ring. The best closed tour is 6, and the best path from 0 to 3 is 104.
RING = Instance.from_matrix(
    [[1 if (a - b) % 6 in (1, 5) else 100 for b in range(6)] for a in range(6)]
)
PROBLEMS = [
    ({"start": 2, "end": 2}, False, (None, None)),
    ({"start": 0}, True, (0, None)),
    ({"end": 0}, True, (None, 0)),
    ({"start": 0, "end": 3}, True, (0, 3)),
    ({"start": 0, "end": 1}, True, (0, 1)),
]


@pytest.mark.parametrize(
    ("solved", "path", "ends"), [*PROBLEMS, ({"path": True}, True, (None, None))]
)
def test_a_verdict_states_its_problem_and_others_are_refused(tmp_path, solved, path, ends):
    subtour.solve(RING, certificate=tmp_path / "proof", **solved)
    verdict = verify(RING, certificate=tmp_path / "proof")
    assert (verdict.optimal, verdict.path, verdict.ends) == (True, path, ends)
    assert verify(RING, certificate=tmp_path / "proof", path=True).valid == path
    for asked, *problem in PROBLEMS:
        verdict = verify(RING, certificate=tmp_path / "proof", **asked)
        assert [verdict.path, verdict.ends] == problem
        assert verdict.valid == (asked == solved)
        assert verdict.valid or ", not for " in verdict.reason


def test_a_tour_alone_is_held_to_the_ends():
    assert verify(RING, tour=range(6), start=0, end=5).length == 5
    assert verify(RING, tour=range(6), start=3, end=3).length == 6
    assert verify(RING, tour=range(6), end=4).reason == "the path ends at 5, not at 4"
    with pytest.raises(InputError, match="no city 9"):
        verify(RING, tour=range(6), start=9)


def test_one_city_has_one_problem(tmp_path):
    alone = Instance.from_coordinates([(0, 0)])
    subtour.solve(alone, start=0, certificate=tmp_path / "proof")
    assert verify(alone, start=0, certificate=tmp_path / "proof").optimal


def test_the_command_states_the_problem(cli):
    cities = SAMPLES / "uniform30.tsp"
    cli("solve", cities, "--start", 1, "--end", 4, "--certificate", "proof")
    command = ["verify", cities, "--certificate", "proof"]
    assert "problem  open paths from 1 to 4" in cli(*command).stdout
    stated = json.loads(cli(*command, "--start", 1, "--end", 4, "--json").stdout)
    assert (stated["path"], stated["ends"]) == (True, [1, 4])
    assert "not for open paths from 1 to any city" in cli(*command, "--start", 1, code=1).stdout
