"""`solve` for an instance with rules: the engine's parts, the heuristics beside it, and the run."""
