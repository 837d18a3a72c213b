"""Filters: the share Q of each mode's growing part that is kept.

A filter is a function of z = α e^(kT), where k = √λ. It is near 1 for small z and falls at least like 1/z.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._numerics import EPS, Array

Filter = Callable[[Array], ArrayLike]


class Damping(NamedTuple):
    """A filter's values on the modes."""

    Q: Array
    gain: Array  # Q e^(kT), which stays of size 1/α where Q underflows
    alpha: float
    reflection: Array | float = 0.0  # not zero once the filter has been translated to shifted modes


FILTERS: dict[str, Filter] = {
    "paper": lambda z: 1 / (1 + z),
    "tikhonov": lambda z: 1 / (1 + z * z),
    "cutoff": lambda z: 1.0 * (z <= 1),
}


# Below this kT, a and b are both of size g/k and nearly cancel. Filtering a alone would do great harm there.
SLOW = 0.01
MILD = 1.0  # modes with a smaller kT grow by less than e, and filtering a alone would unbalance b
VISIBLE = -np.log(EPS)  # this much further in kT, e^(-kT) is below rounding
DEEPEST = 100.0  # modes with a larger kT hold nothing of the far side, and their variances would overflow


def damping(filter: str | Filter, alpha: float, kT: Array, spare: float = SLOW) -> Damping:
    """Evaluate a named filter, or the user's, without overflow. Modes with kT < `spare` are left alone."""
    function = filter if callable(filter) else FILTERS[_checks.option("filter", filter, FILTERS)]
    z = np.exp(np.minimum(np.log(alpha) + kT, 50))  # past e^50, zQ has reached its limit
    with np.errstate(over="ignore"):
        Q = _checks.array("filter", function(z.copy()))
    if Q.shape != z.shape or np.iscomplexobj(Q) or (Q < 0).any() or (Q > 1).any():
        raise ValueError("filter must map the array z = α e^(kT) to an array of its shape, within [0, 1].")
    if (Q * z > 1e6).any():
        raise ValueError("filter must fall at least like 1/z as z = α e^(kT) grows, or it does not stabilise.")
    Q[kT < spare] = 1
    return Damping(Q, Q * z / alpha, alpha)


def gain(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's Q e^(kt) = e^(kt)/(1 + ε e^(kT)), for k = √λ, without overflow. Arguments broadcast.

    Examples:
        >>> round(float(gain(1e-3, k=1e5, t=1.0)))
        1000
    """
    eps, k, t, T = (_checks.array(*named) for named in {"eps": eps, "k": k, "t": t, "T": T}.items())
    if (eps <= 0).any():
        raise ValueError("eps must be positive.")
    return np.exp(-np.logaddexp(-k * t, np.log(eps) + k * (T - t)))


def Q(eps: ArrayLike, k: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's filter 1/(1 + ε e^(kT))."""
    return gain(eps, k, 0.0, T)


def cosh_eps(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's stable cosh, (Q e^(kt) + e^(-kt))/2."""
    return (gain(eps, k, t, T) + np.exp(-np.multiply(k, t))) / 2


def sinh_eps(eps: ArrayLike, k: ArrayLike, t: ArrayLike, T: ArrayLike = 1.0) -> Array:
    """The paper's stable sinh, (Q e^(kt) - e^(-kt))/2."""
    return (gain(eps, k, t, T) - np.exp(-np.multiply(k, t))) / 2
