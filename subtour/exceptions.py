"""The errors and the warning of the public calls. Importing them loads nothing heavy."""

from mincut.base.errors import InputError as InputError, InputWarning as InputWarning


class NoSuchCity(InputError):
    """A well-formed tour of some other instance."""


class SolverError(RuntimeError):
    """The solver failed, or its answer failed our check, also from a fresh start.

    Nothing is claimed about the instance. Where there is a result so far, it is returned instead,
    with the status "solver_error".

    Examples
    --------
    >>> import subtour
    >>> try:
    ...     length = subtour.solve([(0, 0), (3, 4), (3, 0)]).length
    ... except subtour.SolverError:
    ...     length = None
    """
