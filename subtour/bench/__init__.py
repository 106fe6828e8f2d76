"""Benchmarks of oracles, the paper's experiments, and plots."""
