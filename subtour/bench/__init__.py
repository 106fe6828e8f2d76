"""Measuring oracles: sweeps, and the paper's experiments. Their figures are in `plots`."""
