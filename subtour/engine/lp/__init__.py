"""HiGHS and Pyomo behind one protocol: rows, columns and bases, with no notion of a cut."""
