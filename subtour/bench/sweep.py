"""A sweep over instances, oracles and seeds, which can be resumed."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from subtour.bench.cells import RESULTS, Cell, run_cell
from subtour.bench.replay import record
from subtour.bench.settings import Settings
from subtour.formats.instance_files import read
from subtour.oracles.built_in import load_oracle
from subtour.parallel.journal import FAILED, Row
from subtour.parallel.workers import as_they_end, open_workers


class Sweep:
    """All cells, and the rows of those that have ended."""

    def __init__(self, settings: Settings, journal: str | None) -> None:
        """Reads every input first, so that a typo does not surface hours later."""
        self.settings = settings
        self.journal = journal
        for oracle in settings.oracles:
            load_oracle(oracle)
        paths = dict.fromkeys(settings.instances)
        stems = Counter(Path(path).stem for path in paths)
        names = (path if stems[Path(path).stem] > 1 else Path(path).stem for path in paths)
        instances = {name: read(p, rules=False) for name, p in zip(names, paths, strict=True)}
        cells = [
            Cell(name, instance, oracle, seed, settings)
            for name, instance in instances.items()
            for oracle in settings.oracles
            for seed in range(settings.seed, settings.seed + settings.seeds)
        ]
        self.cells = {cell.key: cell for cell in cells}  # an oracle named twice counts once
        stored = RESULTS.scan(journal) if journal else []
        self.done = {row["key"]: row for _, row in stored if row["status"] != FAILED}

    def rows(self) -> list[Row]:
        return [self.done[key] for key in self.cells if key in self.done]

    def store(self, row: Row) -> None:
        if self.journal:
            RESULTS.append(self.journal, row)

    def run(self, workers: int, scheduler: str | None) -> Iterator[Row]:
        """Yield the rows that are not stored yet, as they end."""
        cells = [cell for key, cell in self.cells.items() if key not in self.done]
        if self.settings.mode == "replay":
            instances = {cell.name: cell.instance for cell in cells}
            graphs = {
                name: record(instance, self.settings.cuts_per_round, self.settings.max_graphs)
                for name, instance in instances.items()
            }
            cells = [replace(cell, graphs=graphs[cell.name]) for cell in cells]
        own_modules = {cell.oracle.partition(":")[0] for cell in cells if ":" in cell.oracle}
        with open_workers(None if scheduler else workers, scheduler, [*own_modules]) as opened:
            for cell, outcome in as_they_end(run_cell, cells, opened):
                row = cell.failed(outcome) if isinstance(outcome, Exception) else outcome
                self.done[row["key"]] = row
                yield row
