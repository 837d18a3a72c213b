"""The paper's filter, and the stable versions of cosh and sinh that are built from it.

A mode with the eigenvalue λ has the wavenumber k = √λ, and a part that grows like e^(kt) with the depth t. A filter Q
is the share of that growing part which is kept. It is a function of z = α e^(kT), where α is the regularisation
parameter and T is the depth of the hidden face. It is near 1 for small z, and falls at least as fast as 1/z for large
z.

The paper sets α equal to the noise level ε, so the functions below call it `eps`. Their arguments may be arrays, which
are broadcast against each other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import EPS, Array, just_above, just_below

Filter = Callable[[Array], ArrayLike]

FILTERS: dict[str, Filter] = {
    "paper": lambda z: 1 / (1 + z),
    "tikhonov": lambda z: 1 / (1 + z * z),
    "cutoff": lambda z: 1.0 * (z <= just_above(1)),  # The book calls this one truncation.
}

# A mode grows by e^(kT) on its way through the wall. The next four constants are values of kT. In their comments,
# a and b are the growing and the decaying part of (1.2).

# Below this kT, a and b are both of size g/k and nearly cancel. Filtering a alone would do great harm there.
SLOW = just_below(0.01)
# A mode with a smaller kT grows by less than the factor e, and filtering a alone would upset its balance with b.
MILD = just_below(1.0)
# If one mode's kT exceeds another's by this much, its trace e^(-kT) in the data is lost in the other's rounding error.
VISIBLE = -np.log(EPS)
# The data hold nothing of the hidden face in a mode with a larger kT, and the mode's variance could overflow.
DEEPEST = just_above(100.0)

# A filter is evaluated at no larger ln z, so that z cannot overflow. By then zQ has reached its limit.
LARGEST_LOG_Z = 50
# The named filters have zQ ≤ 1. A user's filter may have a larger constant, but past this one it counts as unbounded.
LARGEST_ZQ = 1e6

# A filter that falls like 1/z must change when z does, by this factor. It is tried at values of z that are e apart.
NUDGE = 1.001
# The test is made where Q is below this, and zQ above it. A small Q is where a formula cancels, and there a small zQ
# would not matter.
SMALL = 1e-3


class Damping(NamedTuple):
    """A filter's values on the modes. Each array has shape (modes,)."""

    Q: Array
    gain: Array  # Q e^(kT). It is kept apart because it can be of size 1/α where Q underflows and e^(kT) overflows.
    alpha: float
    # The share of b that a face turns into a. It is zero unless the two-sided solver has moved part of the source into
    # the operator, and has rewritten the filter for the shifted modes; see "Beyond the theorem" in chapter 8.
    reflection: Array | float = 0.0
    # The correlation of the noise in b(0) with that in y. What the filter drops of y is noise, so this share of it is
    # taken out of b(0) too. Only Wiener's filter has a model of the noise, so it is zero for the others.
    correlation: Array | float = 0.0


def damping(filter: str | Filter, alpha: float, kT: Array, spare: float = SLOW) -> Damping:
    """Evaluate a named filter, or the user's, without overflow.

    `kT` has shape (modes,). Modes with kT < `spare` are left alone, with Q = 1.
    """
    function = filter if callable(filter) else FILTERS[_checks.option("filter", filter, FILTERS)]
    z = np.exp(np.minimum(np.log(alpha) + kT, LARGEST_LOG_Z))
    with np.errstate(over="ignore"):
        Q = _checks.array("filter", function(z.copy()))  # The user's function might write into its argument.
    _check_filter_values(Q, z)
    Q[kT < spare] = 1
    return Damping(Q, Q * z / alpha, alpha)


def _check_filter_values(Q: Array, z: Array) -> None:
    if Q.shape != z.shape or np.iscomplexobj(Q) or (Q < 0).any() or (Q > 1).any():
        raise ValueError(
            "filter must map the array z = α e^(kT) to an array of the same shape, with real values from 0 to 1. An "
            "example is lambda z: 1 / (1 + z)."
        )
    if (Q * z > LARGEST_ZQ).any():
        raise ValueError(
            "filter must fall at least like 1/z as z = α e^(kT) grows, or the noise in the fine modes still grows "
            "without limit. An example is lambda z: 1 / (1 + z)."
        )


def loses_its_digits(filter: Filter, alpha: float, largest_kT: float) -> bool:
    """Whether a filter's tail is a staircase of rounding errors, as that of 1 - z/(1 + z) is from z = 1e13 on."""
    largest_log_z = min(np.log(alpha) + largest_kT, LARGEST_LOG_Z)
    z = np.exp(np.arange(largest_log_z, 0, -1))
    if not len(z):
        return False
    Q = np.asarray(filter(z.copy()))
    is_flat = filter(NUDGE * z) == Q
    return bool(np.any(is_flat & (Q < SMALL) & (z * Q > SMALL)))


def gain(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The factor by which the paper's filter lets a mode of wavenumber k grow up to the depth t.

    This factor is Q e^(kt) = e^(kt)/(1 + ε e^(kT)). It is computed in a way that does not overflow for large k.

    Examples:
        >>> round(float(gain(1e-3, k=1e5, t=1.0)))
        1000
    """
    eps = _checks.array("eps", eps)
    k = _checks.array("k", k)
    t = _checks.array("t", t)
    T = _checks.array("T", T)
    if (eps <= 0).any():
        raise ValueError("eps must be positive, since it is the filter's parameter α.")
    # The gain is 1/(e^(-kt) + ε e^(k(T - t))), and logaddexp adds the two terms without forming either.
    log_denominator = np.logaddexp(-k * t, np.log(eps) + k * (T - t))
    return np.exp(-log_denominator)


def Q(eps: ArrayLike, k: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's filter 1/(1 + ε e^(kT)) at the wavenumber k. This is the book's (2.1) with α = ε."""
    return gain(eps, k, 0.0, T)


def cosh_eps(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's stable replacement for cosh(kt), which is (Q e^(kt) + e^(-kt))/2, as in the book's (2.2)."""
    return (gain(eps, k, t, T) + np.exp(-np.multiply(k, t))) / 2


def sinh_eps(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's stable replacement for sinh(kt), which is (Q e^(kt) - e^(-kt))/2, as in the book's (2.2)."""
    return (gain(eps, k, t, T) - np.exp(-np.multiply(k, t))) / 2
