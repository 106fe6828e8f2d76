"""When a value counts as zero, a cut as violated, and a tour as optimal."""

# A value this close to 0 or to a whole number is solver noise.
NOISE = 1e-9
# A cut is violated when it is lighter than required by more than this.
VIOLATION = 1e-6
# Solvers hold rows and integrality to about 1e-6, and that adds up along a cut of a caller's model.
SOLVER_TOLERANCE = 1e-4
# A comb or the like that is violated by less hardly moves the LP, yet costs it a row.
WORTHWHILE = 0.01
# With lengths that are not whole numbers, "optimal" means that no tour is shorter by more than
# this share of the best tour's length, or of what is at stake in it if that is less.
FLOAT_TOLERANCE = 1e-8
# What is at stake, in typical lengths for each city: more than an ordinary tour or fleet has.
STAKE = 8
