"""Guesses at a minimum cut's edges: predictors, their errors, learning, and their file."""
