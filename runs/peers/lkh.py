"""One run of LKH, through elkai, on an EUC_2D file."""

import itertools
import math
import sys
from pathlib import Path

import elkai

rows = [line.split() for line in Path(sys.argv[1]).read_text().splitlines()]
points = {row[0]: (float(row[1]), float(row[2])) for row in rows if row and row[0].isdigit()}
tour = elkai.Coordinates2D(points).solve_tsp(runs=1)
print("value", sum(int(math.dist(points[u], points[v]) + 0.5) for u, v in itertools.pairwise(tour)))
