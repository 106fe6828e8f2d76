"""The optimal tour by OR-Tools CP-SAT's circuit constraint."""

import itertools
import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model

matrix = json.loads(Path(sys.argv[1]).read_text())
model, solver = cp_model.CpModel(), cp_model.CpSolver()
arcs = [(u, v, model.new_bool_var("")) for u, v in itertools.permutations(range(len(matrix)), 2)]
model.add_circuit(arcs)
model.minimize(sum(matrix[u][v] * used for u, v, used in arcs))
# The full LP relaxation on one worker. On two cores the defaults are several times slower.
solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
if solver.solve(model) == cp_model.OPTIMAL:
    print("value", solver.objective_value)
