"""The eigenproblem K v = λ M v, with small eigenvalues as accurate as large ones.

`eigh` errs by about EPS times the largest eigenvalue. With a penalty or a graded mesh, that swamps the lowest modes,
which matter most. So those are parted from the others and solved again by themselves, as often as is needed.

K is the stiffness and M the mass, or None for the identity. Both have shape (n, n). A set of modes is a matrix with one
mode in each column. The *energy* of a mode v is vᵀKv, which is its Rayleigh quotient, since vᵀMv = 1.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .._numerics import EPS, Array

RESOLVED = 1e-6  # Down to this share of the largest eigenvalue, `eigh` gives ten digits.
ROUNDINGS = 4  # A sum counts as zero if it is no larger than this many times its own rounding error.
MOST_ROUNDING = 1e-2  # Rounding may change an eigenvalue by this share in the worst case. It usually does far less.
MAX_PASSES = 30  # Each pass of `_decouple` gains ten digits, and floats have a range of about 300.
TOO_WIDE = (
    "stiffness spans so many orders of magnitude that rounding hides its small eigenvalues. Remove constrained "
    "unknowns rather than penalising them, grade the mesh less, or lower the contrast of the coefficients."
)


def eigenpairs(K: Array, M: Array | None) -> tuple[Array, Array]:
    """The eigenvalues, ascending, shape (n,), and the M-orthonormal eigenvectors as columns, shape (n, n)."""
    values, vectors = linalg.eigh(K, M)
    if not np.isfinite(values).all():
        raise ValueError(TOO_WIDE)

    rounding = np.zeros(len(K))  # The error of each eigenvalue. It is left at zero for those resolved at once.
    is_low = _unresolved(values, among=np.ones(len(K), bool))
    # Each round resolves at least the largest of the low modes, or finds that they are all zero.
    while is_low.any():
        _solve_again(K, M, values, vectors, is_low)
        rounding[is_low] = _apply_stiffness(K, M, vectors[:, is_low]).rounding
        values[np.abs(values) <= ROUNDINGS * rounding] = 0
        is_low = _unresolved(values, among=is_low)

    _refuse_if_hidden(values, rounding)
    order = np.argsort(values, kind="stable")
    return values[order], vectors[:, order]


def _unresolved(values: Array, among: Array) -> Array:
    """Which eigenvalues are too small to trust, `among` those that one call of `eigh` gave. Both are masks."""
    magnitudes = np.abs(values)
    return among & (magnitudes < RESOLVED * magnitudes[among].max())


def _solve_again(K: Array, M: Array | None, values: Array, vectors: Array, is_low: Array) -> None:
    """Improve `values` and `vectors` in place, by the Rayleigh–Ritz method in the span of the low modes."""
    is_high = ~is_low
    low, high, forces = _decouple(K, M, vectors[:, is_low], vectors[:, is_high], values[is_high])
    low_values, rotation = linalg.eigh(low.T @ forces, driver="evd")
    values[is_low] = low_values
    vectors[:, is_low] = low @ rotation
    vectors[:, is_high] = high


def _decouple(K: Array, M: Array | None, low: Array, high: Array, high_values: Array) -> tuple[Array, Array, Array]:
    """Rotate two sets of modes until the high ones add nothing but rounding to the energy of the low ones.

    By first-order perturbation theory, a low mode v holds a share θ = wᵀKv/λ of a high mode w with the eigenvalue λ.
    That adds λθ² to its energy.

    Returns:
        The low modes, shape (n, lows); the high ones, shape (n, highs); and K times the low ones, shape (n, lows).
    """
    for _ in range(MAX_PASSES):
        forces, rounding = _apply_stiffness(K, M, low)
        coupling = high.T @ forces  # (highs, lows)
        angles = coupling / high_values[:, None]
        added_energy = np.abs(angles * coupling).sum(axis=0)  # (lows,)
        if (added_energy <= rounding).all():
            return low, high, forces
        # Each set is turned by the other's old values, which keeps the two orthogonal.
        rotated_low = low - high @ angles
        high = high + low @ angles.T
        low = rotated_low
    raise ValueError(TOO_WIDE)


class _Product(NamedTuple):
    """The stiffness applied to a set of modes v."""

    forces: Array  # K v, shape (n, modes).
    rounding: Array  # A bound on the rounding error of each mode's energy, shape (modes,).


def _apply_stiffness(K: Array, M: Array | None, v: Array) -> _Product:
    """K v, and the rounding of each energy, which is EPS |v|ᵀ|K||v|, or less where rows of K sum to zero.

    Such a *balanced* row acts only on differences: (K v)_i = Σ_j K_ij (v_j - v_i). In a stiff region that moves as one,
    the differences are tiny, so this form avoids the cancellation of huge terms.
    """
    magnitudes = np.abs(K)
    forces = K @ v
    force_errors = EPS * (magnitudes @ np.abs(v))  # (n, modes)

    row_rounding = EPS * magnitudes.sum(axis=1)  # (n,)
    is_balanced = np.abs(K.sum(axis=1)) <= ROUNDINGS * row_rounding

    # A row may only seem balanced, if K holds a shift, a multiple of M, that was lost in the rounding of its entries.
    # But that shift cannot be so large that the softest of these rows would have shown it.
    masses = np.ones(len(K)) if M is None else M.diagonal()
    hidden_shift = (row_rounding / masses)[is_balanced].min(initial=np.inf)

    for i in np.flatnonzero(is_balanced):
        neighbours = np.flatnonzero(K[i])
        differences = v[neighbours] - v[i]  # (neighbours, modes)
        forces[i] = K[i, neighbours] @ differences
        # The plain product's error stays with a second factor of EPS, since v itself is rounded.
        from_rounding = EPS * (magnitudes[i, neighbours] @ np.abs(differences) + force_errors[i])
        from_shift = hidden_shift * masses[i] * np.abs(v[i])
        force_errors[i] = from_rounding + from_shift

    rounding = (np.abs(v) * force_errors).sum(axis=0)
    return _Product(forces, rounding)


def _refuse_if_hidden(values: Array, rounding: Array) -> None:
    """Refuse a matrix whose entries do not determine its small eigenvalues. Both arrays have shape (n,).

    A zero, or an eigenvalue near a resonance, cannot have a small relative error. It is enough that its error is small
    beside the least eigenvalue that is sure and is not zero.
    """
    is_sure = rounding <= MOST_ROUNDING * np.abs(values)
    if is_sure.all():
        return
    least_sure = np.abs(values[is_sure & (values != 0)]).min(initial=np.inf)
    if rounding[~is_sure].max() > MOST_ROUNDING * least_sure:
        raise ValueError(TOO_WIDE)
