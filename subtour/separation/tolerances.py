"""When a value counts as zero, and a cut as violated."""

# A value this close to 0 or to a whole number is solver noise.
NOISE = 1e-9
# A cut is violated when it is lighter than required by more than this.
VIOLATION = 1e-6
