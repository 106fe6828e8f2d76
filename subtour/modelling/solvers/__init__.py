"""The solvers that `tighten` drives on a caller's model, behind one protocol."""
