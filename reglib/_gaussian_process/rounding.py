"""Rounding the numbers that the fit sees, so that one problem in two sets of units is the same bit for bit.

A change of unit or of origin alters the last digits of those numbers, and the fit would not be indifferent to that.
Round steps and depths make ties, such as a count of nodes that is exactly whole, which the last digit then decides.
And on clean readings, the rough iterations behind the band can magnify a last digit to several per cent.
"""

from typing import Any

import numpy as np

from .._numerics import Array

# This is about a thousandth of the model's least noise, so it does no harm. Yet it is a million times the rounding of
# a conversion, which therefore seldom carries a number across to another multiple of it.
QUANTUM = 2.0**-32


def to_quantum(values: Any) -> Any:
    """Round real or complex numbers whose scale is 1 to multiples of QUANTUM."""
    return np.round(values / QUANTUM) * QUANTUM


def to_leading_digits(values: Any) -> Any:
    """Round real numbers of any size, each by a share of about QUANTUM of itself."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(to_quantum(mantissa), exponent)


def centred_positions(x: Array, T: float) -> Array:
    """The coordinates along one side, shape (points,), in units of T and measured from the middle of the side.

    A distant origin costs the coordinates some of their digits. If they are evenly spaced, those are restored.
    """
    length = np.ptp(x)
    if not length:  # This is the second side of a line of readings.
        return np.zeros(1)
    shares = (x - x.min()) / length - 1 / 2
    last = len(x) - 1
    even_shares = (np.arange(len(x)) - last / 2) / last
    is_even = np.abs(shares - even_shares).max() < QUANTUM
    return to_leading_digits(length / T) * (even_shares if is_even else to_quantum(shares))
