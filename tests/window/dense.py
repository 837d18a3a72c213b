"""A Gaussian process with dense matrices, straight from the textbook's formulas: the reference for the window's fit.

It takes a prior from reglib, as a list of components, and the wavenumbers of their nodes. Everything else is written
anew here, with none of the library's bases, blocks, preconditioners or iterations. It suits a hundred readings or so.
"""

from typing import NamedTuple

import numpy as np

from reglib._gaussian_process.prior import NOISE
from reglib._gaussian_process.readings import EVEN, FAR, NEAR
from reglib._gaussian_process.sides import Node


class Plane(NamedTuple):
    """The window's points at the depth t, where either u or its slope is read."""

    t: float
    slope: bool = False


def side_kernels(side):
    """The covariance that each node gives two points of a side, shape (nodes, points, points)."""
    x = side.x
    kernels = np.cos(side.k[:, None, None] * np.subtract.outer(x, x))
    ramp = 2 * x / (np.ptp(x) or 1)
    kernels[Node.RAMP] = np.outer(ramp, ramp)
    kernels[Node.WHITE] = np.eye(len(x))
    return kernels


class DenseProcess:
    """Vectors run over the rows, then x, then y. They cover the whole grid, and `present` says which were read."""

    def __init__(self, readings, components):
        """The components' spectra already hold their weights."""
        self.readings = readings
        self.components = components
        self.rows = [Plane(*row) for row in zip(readings.depths, readings.is_slope, strict=True)]
        self.present = ~np.isnan(readings.values.ravel())
        self.values = readings.values.ravel()[self.present]

    def depth_factor(self, kind, plane, shape):
        """How each pair of nodes of a field depends on t. These all solve f'' = k² f."""
        x, y = self.readings.sides
        squares = np.add.outer(x.k[: shape[0]] ** 2, y.k[: shape[1]] ** 2) + self.readings.shift
        k = np.where(squares < 0, -1j, 1) * np.sqrt(np.abs(squares))  # Waves from beyond T travel towards smaller t.
        t = plane.t
        if kind == FAR:
            return (k if plane.slope else 1) * np.exp(k * (t - 1))
        if kind == NEAR:
            return (-k if plane.slope else 1) * np.exp(-k * (t - self.readings.depths.min()))
        if kind == EVEN:
            return np.exp(-k.real) * (k * np.sinh(k * t) if plane.slope else np.cosh(k * t))
        sinh_over_k = t * np.sinc(1j * k * t / np.pi)
        return np.exp(-k.real) * (np.cosh(k * t) if plane.slope else sinh_over_k)

    def kernel(self, spectrum):
        """The covariance of two points of a plane, for this spectrum, shape (nx × ny, nx × ny)."""
        along_x, along_y = map(side_kernels, self.readings.sides)
        nodes_x, nodes_y = spectrum.shape
        entries = np.einsum("ab,aik,bjl->ijkl", spectrum, along_x[:nodes_x], along_y[:nodes_y], optimize=True)
        matrix = entries.reshape(self.readings.values[0].size, -1)
        return matrix if self.readings.is_complex else matrix.real

    def field_covariance(self, first_planes, second_planes):
        """The prior covariance of the field between two lists of planes."""

        def between(first, second):
            total = self.kernel(np.zeros((1, 1)))
            for kind, spectrum, *_ in self.components:
                if kind != NOISE:
                    factors = [self.depth_factor(kind, plane, spectrum.shape) for plane in (first, second)]
                    total = total + self.kernel(factors[0] * spectrum * factors[1].conj())
            return total

        return np.block([[between(first, second) for second in second_planes] for first in first_planes])

    def covariance(self):
        """K + N on the whole grid, without the excess variance of single readings."""
        total = self.field_covariance(self.rows, self.rows)
        for component in self.components:
            if component.kind == NOISE:
                total = total + np.kron(np.diag(component.in_rows), self.kernel(component.spectrum))
        return total

    def covariance_of_readings(self):
        """K + N among the readings that are present, each with its own noise."""
        excess = self.readings.excess_variance.ravel()[self.present]
        return self.covariance()[np.ix_(self.present, self.present)] + np.diag(excess)

    def log_likelihood(self):
        """-½ (v* C⁻¹ v + ln det C), or twice that for complex readings. The constant term is left out."""
        C = self.covariance_of_readings()
        chi_square = np.vdot(self.values, np.linalg.solve(C, self.values)).real
        factor = 1 if self.readings.is_complex else 1 / 2
        return -factor * (chi_square + np.linalg.slogdet(C)[1])

    def posterior(self, plane):
        """The mean K* C⁻¹ v and the variance K** - K* C⁻¹ K*ᵀ of the field on a plane, each of shape (nx × ny,)."""
        C = self.covariance_of_readings()
        cross = self.field_covariance([plane], self.rows)[:, self.present]
        mean = cross @ np.linalg.solve(C, self.values)
        covariance = self.field_covariance([plane], [plane]) - cross @ np.linalg.solve(C, cross.conj().T)
        return mean, covariance.diagonal().real
