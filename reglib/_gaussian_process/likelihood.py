"""The marginal likelihood, made affordable: a composite likelihood, which takes blocks of data as independent.

Gaussian data z with the covariance C = Σ_i w_i C_i have the log likelihood -½ (ln det C + z* C⁻¹ z), up to a constant,
and twice that if they are complex. This is (9.5) with a matrix for S + N, and Rasmussen and Williams' (5.8). It is
cheap only for a small C, so `pooled` and `clusters` are two ways to cut the readings into small blocks.
"""

import math
from typing import NamedTuple

import numpy as np

from .._numerics import ROUNDOFF, Array
from .basis import Basis
from .prior import Component
from .readings import Readings
from .sides import all_pairs, both_sides

# A block has at most this many data. Each component has a matrix of that size, which every step of the fit multiplies.
MOST_IN_BLOCK = 100
# A pool spans at most this much of ln k, as a bin does in the fit for known sides.
POOL_WIDTH = 0.12
# No pool counts as more coefficients than this. Otherwise the many coefficients of the far tail would outvote the few
# near the cut-off, which decide the answer.
MOST_IN_POOL = 40
# Further clusters of readings than this would add little to the fit.
MOST_CLUSTERS = 10


class Blocks(NamedTuple):
    """Independent blocks of data z, all of one size. A block may stand for several draws with the same covariance.

    Attributes:
        draws: How many complex draws each block stands for, shape (blocks,). A real draw counts as a half.
        data: Columns z whose products z z* add up to the mean of z z* over those draws, shape (blocks, size, columns).
            The likelihood depends on nothing else of the draws. A single draw is its own column.
        covariances: The covariance C_i of each component, for a weight of 1, shape (components, blocks, size, size).
    """

    draws: Array
    data: Array
    covariances: Array

    @property
    def data_count(self) -> float:
        """How many data the blocks stand for, where two real ones count as one."""
        return self.draws.sum() * self.data.shape[1]

    def log_likelihood(self, weights: Array) -> float:
        """Σ draws × (-ln det C - z* C⁻¹ z), for weights of shape (components,). It is -∞ if a C is singular."""
        try:
            whitener = self._whitener(weights)
        except np.linalg.LinAlgError:
            return -np.inf
        diagonal = np.einsum("bii->bi", whitener).real
        minus_log_determinant = 2 * np.log(diagonal).sum(axis=1)
        chi_square = (np.abs(whitener @ self.data) ** 2).sum(axis=(1, 2))
        return self.draws @ (minus_log_determinant - chi_square)

    def score(self, weights: Array, free: Array) -> tuple[Array, Array]:
        """The gradient of the log likelihood in the weights, and the average information about them.

        With a = C⁻¹ z, these are the sums over the draws of

            gradient_i = a* C_i a - trace(C⁻¹ C_i)       (Rasmussen and Williams' (5.9)),
            information_ij = (C_i a)* C⁻¹ (C_j a).

        The second is the mean of the observed and the expected information, in which their costly traces cancel.
        `free` is a mask of shape (components,), and the results have the shapes (free,) and (free, free).
        """
        whitener = self._whitener(weights)
        precision = whitener.conj().swapaxes(1, 2) @ whitener
        dual = precision @ self.data

        # With the root of the draws in each factor, the sums over the blocks are plain inner products.
        root_draws = np.sqrt(self.draws)[:, None, None]
        counted_whitener = root_draws * whitener
        whitened_data = (counted_whitener @ self.data).ravel()  # L⁻¹ z
        whitened_parts = counted_whitener @ (self.covariances @ dual)[free]  # L⁻¹ C_i a, for each free component i
        whitened_parts = whitened_parts.reshape(free.sum(), -1)
        # A trace of a product is the sum of one factor's entries times the other's transposed ones. C⁻¹ is Hermitian,
        # so its transpose is its conjugate.
        counted_precision = (root_draws**2 * precision).conj().ravel()
        traces = self.covariances.reshape(len(free), -1) @ counted_precision

        gradient = whitened_parts @ whitened_data.conj() - traces[free]
        information = whitened_parts @ whitened_parts.conj().T
        return gradient.real, information.real

    def _whitener(self, weights: Array) -> Array:
        """L⁻¹ for each block, where L L* = C is the Cholesky factorisation, shape (blocks, size, size)."""
        covariance = np.tensordot(weights, self.covariances, 1)
        trace = np.einsum("bii->b", covariance).real
        rounding = ROUNDOFF * trace[:, None, None] * np.eye(covariance.shape[1])  # It keeps C positive definite.
        return np.linalg.inv(np.linalg.cholesky(covariance + rounding))


def _single_block(data: Array, covariances: list[Array]) -> Blocks:
    """One draw of `data`, shape (size,), with a matrix of shape (size, size) for each component."""
    draws = 1.0 if np.iscomplexobj(data) else 0.5
    return Blocks(np.array([draws]), data[None, :, None], np.array(covariances)[:, None])


def pooled(
    readings: Readings, components: list[Component], filled: Array, basis: Basis, core_shape: tuple[int, int]
) -> list[Blocks]:
    """The blocks for readings on a full grid, from their coefficients in a basis where they are nearly independent.

    The core's coefficients form one block, with all their correlations. The others are correlated only between the
    rows. Neighbours among them have nearly the same covariance, so they are pooled as draws of one small block.

    Args:
        readings: Says where the rows lie.
        components: The components of the prior.
        filled: The values to fit, with no NaN, shape (rows, nx, ny).
        basis: The basis to use.
        core_shape: How many coefficients the core has along each side.
    """
    coefficients = both_sides(filled, *basis.matrices)  # shape (rows, nx, ny)
    pools = _make_pools(coefficients.shape[1:], core_shape)

    # The mean variance that each node gives the coefficients of each pool along a side, shape (pools, nodes).
    variances_x = pools.means_x @ basis.sides[0].variances()
    variances_y = pools.means_y @ basis.sides[1].variances()
    k = readings.node_pairs().k
    in_core = []
    in_pools = []
    for component in components:
        covariance = component.covariance(readings, k)
        nodes_x, nodes_y = covariance.shape[2:]
        in_core.append(basis.core_matrix(covariance, core_shape))
        pool_means = variances_x[:, :nodes_x] @ covariance @ variances_y[:, :nodes_y].T
        in_pools.append(pools.as_blocks(pool_means))

    core_x, core_y = core_shape
    core_data = coefficients[:, :core_x, :core_y].ravel()
    if not pools.counts.any():
        return [_single_block(core_data, in_core)]
    outside_core = _pooled_blocks(coefficients, pools, in_pools, readings.is_complex)
    return [_single_block(core_data, in_core), outside_core]


class _Pools(NamedTuple):
    """Rectangles of neighbouring coefficients. Each is the product of a pool along x and a pool along y."""

    means_x: Array  # The matrix that takes the mean over each pool along x, shape (pools_x, nx).
    means_y: Array  # The same along y, shape (pools_y, ny).
    counts: Array  # How many coefficients each rectangle has, or 0 within the core, shape (pools_x, pools_y).

    def as_blocks(self, matrices: Array) -> Array:
        """From shape (rows, rows, pools_x, pools_y) to (blocks, rows, rows), for the rectangles outside the core."""
        return matrices.transpose(2, 3, 0, 1)[self.counts > 0]


def _make_pools(grid_shape: tuple[int, ...], core_shape: tuple[int, int]) -> _Pools:
    nx, ny = grid_shape
    core_x, core_y = core_shape
    members_x = _pool_members(nx, core_x)
    members_y = _pool_members(ny, core_y)
    counts_x = members_x.sum(axis=1)
    counts_y = members_y.sum(axis=1)
    counts = np.outer(counts_x, counts_y)
    counts[:core_x, :core_y] = 0
    return _Pools(members_x / counts_x[:, None], members_y / counts_y[:, None], counts)


def _pool_members(count: int, in_core: int) -> Array:
    """A matrix with a 1 where a coefficient along one side belongs to a pool, shape (pools, count).

    Each of the first `in_core` coefficients has a pool to itself. The index of a coefficient is about proportional to
    its wavenumber, so the others are pooled by the logarithm of their index.
    """
    core_labels = np.arange(-in_core, 0)
    other_labels = np.log(np.arange(in_core, count) / in_core) / POOL_WIDTH
    labels = np.append(core_labels, other_labels).astype(int)
    return (np.unique(labels)[:, None] == labels).astype(float)


def _pooled_blocks(coefficients: Array, pools: _Pools, covariances: list[Array], is_complex: bool) -> Blocks:
    """A block for each pool outside the core. Each component has `covariances` of shape (blocks, rows, rows)."""
    counts = np.minimum(pools.counts[pools.counts > 0], MOST_IN_POOL)
    draws = counts if is_complex else counts / 2

    # The mean of z z* over a pool, where z has one coefficient from each row, is the sum of z z* over these columns.
    mean_products = pools.means_x @ (coefficients[:, None] * coefficients.conj()) @ pools.means_y.T
    eigenvalues, eigenvectors = np.linalg.eigh(pools.as_blocks(mean_products))
    columns = eigenvectors * np.sqrt(np.abs(eigenvalues))[:, None]
    return Blocks(draws, columns, np.array(covariances))


def clusters(readings: Readings, components: list[Component]) -> list[Blocks]:
    """The blocks for readings that are too sparse to be filled in. Each holds some of the readings themselves.

    Clusters of neighbours show the fine detail and the noise. One more block, with readings from all over the window,
    shows the wide fields. With 80% of the readings missing, `pooled` would give 1.6 times the error.
    """
    present = np.argwhere(~np.isnan(readings.values))
    neighbours = _split_into_clusters(present, readings)
    stride = math.ceil(len(neighbours) / MOST_CLUSTERS)
    chosen = neighbours[::stride]
    if len(neighbours) > 1:
        from_all_over = np.vstack(neighbours)[:: len(neighbours)]
        chosen.append(from_all_over)

    k = readings.node_pairs().k
    return [_cluster_block(indices, readings, components, k) for indices in chosen]


def _split_into_clusters(indices: Array, readings: Readings) -> list[Array]:
    """Halve a set of readings across its longer side, again and again, until each part fits into a block.

    `indices` holds the row, the index along x and the index along y of each reading, shape (readings, 3).
    """
    if len(indices) <= MOST_IN_BLOCK:
        return [indices]
    x, y = readings.sides
    _, index_x, index_y = indices.T
    along_longer_side = max(x.x[index_x], y.x[index_y], key=np.ptp)
    in_order = indices[np.argsort(along_longer_side, kind="stable")]
    first, second = np.array_split(in_order, 2)
    return _split_into_clusters(first, readings) + _split_into_clusters(second, readings)


def _cluster_block(indices: Array, readings: Readings, components: list[Component], k: Array) -> Blocks:
    """The block of the readings with these `indices`, shape (size, 3).

    The covariance of two readings is the sum over the nodes that `Basis.core_matrix` states, with points in the place
    of coefficients. Here it is formed for a list of pairs, since the readings do not fill a rectangle.
    """
    x, y = readings.sides
    size = len(indices)
    row, index_x, index_y = indices.T
    first, second = all_pairs(size)  # Each has shape (pairs,).

    # The sum over the nodes along x is the costly one. Many pairs of readings have the same two places along x, so it
    # is done only once for each distinct pair of places, which is found by giving each such pair a number.
    nx = len(x.x)
    distinct, which_distinct = np.unique(index_x[first] * nx + index_x[second], return_inverse=True)
    along_x = x.covariances(*np.divmod(distinct, nx))  # shape (distinct, nodes_x)
    along_y = y.covariances(index_y[first], index_y[second])  # shape (pairs, nodes_y)
    of_each_pair = row[first], row[second], which_distinct

    matrices = []
    for component in components:
        covariance = component.covariance(readings, k)
        nodes_x, nodes_y = covariance.shape[2:]
        # The product has shape (rows, rows, distinct, nodes_y), and each pair of readings picks its own line of that.
        summed_over_x = (along_x[:, :nodes_x] @ covariance)[of_each_pair]  # shape (pairs, nodes_y)
        entries = np.einsum("aq,aq->a", summed_over_x, along_y[:, :nodes_y])
        matrices.append(entries.reshape(size, size))
    return _single_block(readings.values[row, index_x, index_y], matrices)
