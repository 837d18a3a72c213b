"""What the time panels take of memory. A solve that would not fit is refused."""

from .._memory import refuse_if_too_large

# What one time panel takes for each real unknown, as measured. The work on a panel takes as much again.
PANEL_BYTES = 720


def check_memory(unknowns: int, panels: int, error: type[Exception]) -> None:
    """Raise an `error` of this type if so many panels, and the work on one of them, would not fit."""
    refuse_if_too_large(
        needed=unknowns * (panels + 1) * PANEL_BYTES,
        request="operator has too many points for a source or forcing: the integration in t",
        cure="Use a coarser grid.",
        error=error,
    )
