"""`solve`, `solve_many` and `bound`: the parts for an `Instance`, and the division of its time."""
