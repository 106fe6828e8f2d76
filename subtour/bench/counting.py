"""Counting the trials that an experiment's cases need.

A trial succeeds when it *returns* a minimum cut, as in the paper. Supernodes met on the way do
not count.
"""

from collections.abc import Iterator
from statistics import median

import numpy as np

from mincut.algorithms import trials
from mincut.algorithms.boosting import Boosting
from mincut.base.errors import InputError, check_run_options
from mincut.base.randomness import draw_seed
from mincut.base.threads import thread_count
from subtour.bench.experiments import Case, Experiment, Request
from subtour.bench.statistics import Row, estimate, grouped

_MOST_TRIALS = 20_000  # for one run, which then counts as not found
_GROUP_KEYS = ("graph", "k", "samples", "target_rho", "target_eta", "algorithm")


def _trials_to_minimum(case: Case, algorithm: str, seed: int, threads: int) -> Row:
    boosting = Boosting(case.boost, case.switch)
    if algorithm == "boosted-fpz":  # its branching needs eta and rho, and gets the true ones
        boosting = Boosting(case.boost, None, min(case.eta, 1), case.rho)
    method = trials.RANDOMIZED[algorithm]
    plan = method.plan(case.graph, case.prediction if method.boosted else None, boosting)
    done = contractions = 0
    while done < _MOST_TRIALS:
        numbers = range(done, min(done + 1 + done // 4, _MOST_TRIALS))
        found = trials.run(case.graph, plan, seed, numbers, threads=threads)
        hits = np.flatnonzero(found.values <= case.min_cut * (1 + 1e-9))
        used = int(hits[0]) + 1 if len(hits) else len(numbers)
        done += used
        contractions += int(found.contractions[:used].sum())
        if len(hits):
            return {"trials": done, "contractions": contractions, "found": 1}
    return {"trials": done, "contractions": contractions, "found": 0}


def measure(experiment: Experiment, request: Request) -> Iterator[Row]:
    check_run_options(request.seed, None, request.threads)
    if request.files and not experiment.takes_files:
        raise InputError("this experiment makes its own graphs, and takes no files")
    if experiment.takes_files and not (request.files or request.quick):
        raise InputError("this experiment needs one or more files")
    graphs, seeds = np.random.default_rng(request.seed).spawn(2)
    threads = thread_count(request.threads)
    for case in experiment.cases(request, graphs):
        for algorithm in case.algorithms:
            row = case.group | {"algorithm": algorithm, "eta": case.eta, "rho": case.rho}
            for _ in range(case.repeats):
                yield row | _trials_to_minimum(case, algorithm, draw_seed(seeds), threads)


def summarise(rows: list[Row]) -> list[Row]:
    summary = []
    keys = [key for key in _GROUP_KEYS if any(key in row for row in rows)]
    for values, group in grouped(rows, keys).items():
        mean, margin = estimate(group, "trials")
        line = dict(zip(keys, values, strict=True)) | {"runs": len(group), "mean_trials": mean}
        line |= {"margin_95": margin, "median_trials": median(row["trials"] for row in group)}
        for name in ("contractions", "found", "eta", "rho"):
            line[name] = estimate(group, name).mean
        summary.append(line)
    return summary
