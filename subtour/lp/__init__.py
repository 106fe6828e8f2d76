"""Linear programs: one small protocol, on HiGHS directly or through Pyomo."""
