"""Heuristics for short tours: construction, local search and recombination."""
