"""The errors and the warning of the public calls. Importing them loads nothing heavy."""

from mincut.base.errors import InputError as InputError, InputWarning as InputWarning


class NoSuchCity(InputError):
    """A well-formed tour of some other instance."""


class SolverError(RuntimeError):
    """The solver failed, or its answer failed our check, also from a fresh start."""
