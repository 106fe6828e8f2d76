"""Other people's models and solutions: `tighten`, `separate` and `pyomo_model`."""
