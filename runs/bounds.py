"""Every symmetric instance's bound against reference.csv, and its certificate's check."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from runs.measuring import Row, collect, parser, reference, subtour, warm_up

MOST_VERIFIED = 20_000


def measure(data: Path, certificate: Path) -> Iterator[Row]:
    for name, known in reference(data).items():
        if not name.endswith(".tsp"):
            continue
        path = data / "tsplib" / name
        run = subtour("bound", path, "--certificate", certificate)
        row = {"file": name} | {
            key: run[key] for key in ("status", "bound", "seconds", "megabytes")
        }
        right = run["status"] == "optimal" and run["bound"] <= int(known["optimum"])
        if known["subtour_bound"]:
            row["difference"] = run["bound"] / float(known["subtour_bound"]) - 1
            right &= math.isclose(run["bound"], float(known["subtour_bound"]), rel_tol=1e-6)
        if known["cities"] <= MOST_VERIFIED:
            check = subtour("verify", path, "--certificate", certificate)
            row |= {"verified": check["valid"], "verify_seconds": check["seconds"]}
        yield row | {"right": right and row.get("verified", True)}


def summarise(rows: list[Row]) -> Row:
    return {
        "instances": len(rows),
        "certificates verified": sum(row.get("verified", False) for row in rows),
        "largest relative difference": max(abs(row.get("difference", 0)) for row in rows),
        "wrong": [row["file"] for row in rows if not row["right"]],
    }


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    warm_up()
    with tempfile.TemporaryDirectory() as directory:
        collect("bounds", measure(data, Path(directory, "certificate")), summarise)
