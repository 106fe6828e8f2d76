"""The errors and the warning of the public calls. Importing them loads nothing heavy."""

from mincut.base.errors import InputError as InputError, InputWarning as InputWarning


class SolverError(RuntimeError):
    """The LP solver failed, also from a fresh start. No claim is made about the instance."""
