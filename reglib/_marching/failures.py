"""The failures whose cause may lie in the source. `_source_faults` catches them, and looks for that cause."""

from .._checks import ConvergenceError


class Stalled(ConvergenceError):
    """An iteration has given up. The message is for the case that the source turns out to be smooth."""


class DomainError(ConvergenceError, ValueError):
    """The source is not defined at the solution. That may be a fault of the input or of the continuation."""
