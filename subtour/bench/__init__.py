"""Measuring oracles: sweeps, the paper's experiments, and their plots."""
