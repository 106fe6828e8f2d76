"""A caller's Pyomo model as arrays that solvers can be trusted with, and the check of an answer."""
