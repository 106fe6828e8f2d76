"""Our branch and cut on a caller's MIP, as HiGHS takes no cuts during its own search."""
