"""Any tour of a graph, by OR-Tools CP-SAT's circuit constraint with its defaults."""

import json
import sys
from pathlib import Path

from ortools.sat.python import cp_model

model, solver = cp_model.CpModel(), cp_model.CpSolver()
arcs = json.loads(Path(sys.argv[1]).read_text())
model.add_circuit([(tail, head, model.new_bool_var("")) for tail, head in arcs])
solver.parameters.max_time_in_seconds = float(sys.argv[2])
print("value", solver.status_name(solver.solve(model)).lower())
