"""The main jobs on Windows, and what differs there. It writes into the current folder."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import subtour

COMMAND = [sys.executable, "-m", "subtour"]
STOPS = """name,x,y,demand,opens,closes
Dépôt,0,0,,0,200
Łódź,0,10,2,0,50
São Paulo,0,20,2,0,50
東京,30,0,2,0,50
Zürich,40,0,2,0,50
"""


def run(words: str, code: int = 0) -> str:
    done = subprocess.run([*COMMAND, *words.split()], capture_output=True, encoding="utf-8")
    assert done.returncode == code, done
    assert "Traceback" not in done.stderr and "warning" not in done.stderr, done
    print("ok: subtour", ascii(words), flush=True)
    return done.stderr if code else done.stdout


def optimum(words: str) -> float:
    result = json.loads(run(f"solve {words} --json"))
    assert result["status"] == "optimal", result
    return result["length"]


def a_tour_with_its_proof() -> None:
    run("generate uniform 150 --seed 3 -o cities.tsp")
    length = optimum("cities.tsp --tour best.tour --certificate proof.json")
    verdict = json.loads(run("verify cities.tsp --tour best.tour --certificate proof.json --json"))
    assert verdict["optimal"] and verdict["length"] == length, verdict

    instance = subtour.read("cities.tsp")
    stopped = subtour.solve(instance, checkpoint="search.json", callback=lambda r: r.number > 2)
    assert stopped.status == "interrupted", stopped
    assert optimum("cities.tsp --checkpoint search.json") == length

    arcs = np.random.default_rng(20).integers(1, 100, (60, 60)) * (1 - np.eye(60))
    np.save("arcs.npy", arcs)
    branched = json.loads(run("solve arcs.npy --workers 2 --json"))
    assert branched["length"] == subtour.solve(arcs).length and branched["nodes"] > 1, branched
    rows = run("solve cities.tsp cities.tsp cities.tsp --workers 2 --results kept.jsonl --json")
    assert [json.loads(row)["length"] for row in rows.splitlines()] == [length] * 3


def a_fleet_from_a_table_with_accents() -> None:
    Path("Arrêts.csv").write_text(STOPS, encoding="utf-8-sig")
    assert optimum("Arrêts.csv --capacity 4 -o plan.csv") == 120
    report = run("solve Arrêts.csv --capacity 4")
    for text in (report, Path("plan.csv").read_text(encoding="utf-8-sig")):
        assert "Łódź" in text and "東京" in text, text
    assert "valid" in run("verify Arrêts.csv --capacity 4 --tour plan.csv").split()

    assert "reads or writes" in run("solve Arrêts.csv --output arrêts.CSV", code=2)
    assert "reads or writes" in run("solve Arrêts.csv -o new.csv -o NEW.csv", code=2)
    with Path("plan.csv").open():
        refusal = subprocess.run(
            [*COMMAND, "solve", "Arrêts.csv", "-o", "plan.csv"], stdout=subprocess.PIPE
        )
    assert (refusal.returncode, refusal.stdout) == (2, b""), refusal


def a_closed_pipe() -> None:
    words = ["generate", "uniform", "100000"]
    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 141, process


def a_model() -> None:
    instance = subtour.Instance.from_coordinates([(i * 7 % 11, i * i % 13) for i in range(14)])
    for side_rows in (False, True):
        model = subtour.pyomo_model(instance, binary=True)
        if side_rows:
            model.idle = pyo.Constraint(expr=model.x[0, 1] + model.x[0, 2] + model.x[3, 4] <= 3)
        result = subtour.tighten(model, model.x)
        assert abs(result.objective - subtour.solve(instance).length) < 1e-6, result
    print("ok: tighten")


if __name__ == "__main__":
    assert sys.platform == "win32"
    a_tour_with_its_proof()
    a_fleet_from_a_table_with_accents()
    a_closed_pipe()
    a_model()
