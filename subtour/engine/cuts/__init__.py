"""Cuts as packed arrays: their coefficients, their rows in an LP, and their pool."""
