"""The eigenproblem K v = λ M v, with small eigenvalues as accurate as large ones."""

import numpy as np
from scipy import linalg

from .._numerics import EPS, Array

RESOLVED = 1e-6  # eigh errs by EPS times the largest eigenvalue, so down to this fraction it gives ten digits
ROUNDINGS = 4  # a sum no larger than this many of its own roundings is zero
DOUBT = 1e-2  # the most that rounding may do to an eigenvalue in the worst case; it usually does far less
MAX_PASSES = 30  # each pass of `_decouple` gains ten digits, and floats have a range of about 300
TOO_WIDE = (
    "stiffness spans so many orders of magnitude that rounding hides its small eigenvalues. Remove constrained "
    "unknowns rather than penalising them, grade the mesh less, or lower the contrast of the coefficients."
)


def eigenpairs(K: Array, M: Array | None) -> tuple[Array, Array]:
    """Ascending eigenvalues, and M-orthonormal eigenvectors as columns.

    The modes that are too small for eigh to resolve are parted from the others and solved again by themselves,
    until only zeros are left.
    """
    values, vectors = linalg.eigh(K, M)
    if not np.isfinite(values).all():
        raise ValueError(TOO_WIDE)
    rounding, small = np.zeros(len(K)), np.ones(len(K), bool)
    while (small := small & (np.abs(values) < RESOLVED * np.abs(values[small]).max())).any():
        low, vectors[:, ~small], forces = _decouple(K, M, vectors[:, small], vectors[:, ~small], values[~small])
        values[small], rotation = linalg.eigh(low.T @ forces, driver="evd")
        vectors[:, small] = low @ rotation
        rounding[small] = _apply(K, M, vectors[:, small])[1]
        values[np.abs(values) <= ROUNDINGS * rounding] = 0
    # A zero, or a near resonance, need only be sharp beside the least eigenvalue that is sure.
    sure = rounding <= DOUBT * np.abs(values)
    if not sure.all() and rounding[~sure].max() > DOUBT * np.abs(values[sure & (values != 0)]).min(initial=np.inf):
        raise ValueError(TOO_WIDE)
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]


def _decouple(K: Array, M: Array | None, low: Array, high: Array, high_values: Array) -> tuple[Array, Array, Array]:
    """Rotate two sets of modes until the high ones add nothing to the low ones' energy. Returns both, and K low."""
    for _ in range(MAX_PASSES):
        forces, rounding = _apply(K, M, low)
        coupling = high.T @ forces
        angles = coupling / high_values[:, None]
        if (np.abs(angles * coupling).sum(axis=0) <= rounding).all():
            return low, high, forces
        low, high = low - high @ angles, high + low @ angles.T
    raise ValueError(TOO_WIDE)


def _apply(K: Array, M: Array | None, v: Array) -> tuple[Array, Array]:
    """K v, and the rounding in each column's Rayleigh quotient: EPS |v|ᵀ|K||v|, or less where rows sum to zero.

    Such a row acts on differences of v. That spares a stiff region which moves as one from cancellation.
    """
    sizes = np.abs(K)
    forces, errors = K @ v, EPS * (sizes @ np.abs(v))
    slack = EPS * sizes.sum(axis=1)
    balanced = np.flatnonzero(np.abs(K.sum(axis=1)) <= ROUNDINGS * slack)
    weights = np.ones(len(K)) if M is None else M.diagonal()
    # Rounding may have swallowed a shift, but none so large that the softest of these rows would show it.
    hidden_shift = (slack / weights)[balanced].min(initial=np.inf)
    for i in balanced:
        j = np.flatnonzero(K[i])
        steps = v[j] - v[i]
        forces[i] = K[i, j] @ steps
        errors[i] = EPS * (sizes[i, j] @ np.abs(steps) + errors[i]) + hidden_shift * weights[i] * np.abs(v[i])
    return forces, (np.abs(v) * errors).sum(axis=0)
