"""The shortest tour: its reduction to a symmetric problem, its LP, cuts and heuristics."""
