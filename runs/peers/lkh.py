"""The length of LKH's tour of a TSPLIB matrix after so many seconds, through elkai."""

import json
import sys
from pathlib import Path

from elkai import _elkai

matrix = json.loads(Path(sys.argv[1]).read_text())
header = f"TYPE: ATSP\nDIMENSION: {len(matrix)}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
rows = "\n".join(" ".join(map(str, row)) for row in matrix)
problem = f"{header}EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{rows}\n"
# elkai's own call takes no time limit. One run with endless trials uses all of it.
options = f"RUNS = 1\nMAX_TRIALS = 100000000\nTIME_LIMIT = {sys.argv[2]}\nPROBLEM_FILE = :stdin:\n"
tour = [city - 1 for city in _elkai.solve_problem(options, problem)]
print("value", sum(matrix[u][v] for u, v in zip(tour, tour[1:] + tour[:1], strict=True)))
