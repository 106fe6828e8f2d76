"""How a piece of work ended. A public result holds its status as a plain string."""

from enum import StrEnum, auto


class Status(StrEnum):
    """Every way for work to end."""

    OPTIMAL = auto()  # proven; for an LP or a cut loop, nothing is left to do
    INFEASIBLE = auto()  # proven to have no solution
    UNBOUNDED = auto()  # solutions get better without end
    GAP_REACHED = auto()  # proven to be within the gap that was asked for
    TIME_LIMIT = auto()
    INTERRUPTED = auto()  # by Ctrl-C, a signal or a callback
    SOLVER_ERROR = auto()  # an LP or the workers failed; what was found until then holds

    # No result has these.
    STOPPED = auto()  # for a reason above, which the `Control` knows
    UNBOUNDED_OR_INFEASIBLE = auto()  # a solver could not tell which
    ENUMERATED = auto()  # dynamic programming tried all solutions, so no duals prove it
    GAVE_UP = auto()  # our search leaves a caller's model to HiGHS
