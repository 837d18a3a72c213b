"""One side of a box: its grid, its trigonometric modes, and transforms along an array's last axis."""

from functools import cached_property

import numpy as np
from scipy import fft

from .._numerics import SLAB, Array

BOUNDARIES = ("dirichlet", "neumann", "periodic")
GAUSS_POINTS = 32  # in each panel of the rule that projects functions
MODES_PER_PANEL = 12  # that many Gauss points integrate this many half waves to rounding
END_POINTS = 6, 10  # an end is judged from so many points, or from a tenth of a long side
END_DEVIATIONS = 6  # of its own error, by which a misfit there must stand out


class Axis:
    """The modes of -d²/dx² on (0, length). All transforms are real, and orthonormal in L²."""

    def __init__(self, n: int, length: float, boundary: str, least_panels: int) -> None:
        self.n, self.length, self.boundary = n, length, boundary
        self.panels = fft.next_fast_len(max(least_panels, -(-n // MODES_PER_PANEL)), real=True)
        self.step = length / (n + (boundary == "dirichlet"))
        j = np.arange(n)
        self.x = (j + {"dirichlet": 1, "neumann": 0.5, "periodic": 0}[boundary]) * self.step
        # Periodic modes run 1, cos, sin, cos, sin, ...
        self.half_waves = {"dirichlet": j + 1, "neumann": j, "periodic": (j + 1) // 2 * 2}[boundary]

    def transform(self, u: Array) -> Array:
        if self.boundary == "periodic":
            return self._pack(fft.rfft(u)) * (self.step / np.sqrt(self.length))
        c = fft.dst(u, 1, norm="ortho") if self.boundary == "dirichlet" else fft.dct(u, 2, norm="ortho")
        c *= np.sqrt(self.step)
        return c

    def inverse(self, c: Array) -> Array:
        if self.boundary == "periodic":
            spectrum = np.zeros((*c.shape[:-1], self.n // 2 + 1), complex)
            spectrum.view(float)[..., 1 : self.n + 1] = c / self._periodic_weights
            spectrum[..., 0] = c[..., 0]
            return fft.irfft(spectrum, self.n) * (np.sqrt(self.length) / self.step)
        u = fft.dst(c, 1, norm="ortho") if self.boundary == "dirichlet" else fft.idct(c, 2, norm="ortho")
        u *= 1 / np.sqrt(self.step)
        return u

    def series(self, c: Array, at: Array | None = None, derivative: bool = False) -> Array:
        """Σ c_p X_p or its derivative, on the grid or `at` other points."""
        if at is None and not derivative:
            return self.inverse(c)
        return self._waves(c * self._amplitudes(derivative), self.half_waves, at)

    def pointwise_variance(self, v: Array, at: Array | None = None, derivative: bool = False) -> Array:
        """Likewise Σ v_p X_p². The square of a mode is a constant, plus a wave of twice its frequency."""
        a = self._amplitudes(derivative)
        return np.maximum((v @ np.abs(a) ** 2)[..., None] + self._waves(v * a**2, 2 * self.half_waves, at), 0) / 2

    def _amplitudes(self, derivative: bool) -> Array:
        """Each mode, or its derivative, is the real part of its amplitude times e^(iπ half_waves x/L)."""
        sines = self._periodic_weights < 0 if self.boundary == "periodic" else self.boundary == "dirichlet"
        flat = self.half_waves % (self.n + (self.boundary == "dirichlet")) == 0  # its square is constant on the grid
        amplitudes = np.where(sines, -1j, 1) * np.sqrt((2 - flat) / self.length)
        return amplitudes * (1j * np.pi * self.half_waves / self.length) ** derivative

    def _waves(self, amplitudes: Array, half_waves: Array, at: Array | None) -> Array:
        """The real part of the sum of such waves. On the grid it is an FFT."""
        ik, period = 1j * np.pi * half_waves / self.length, 2 * (self.n + (self.boundary == "dirichlet"))
        if at is not None:
            parts = np.array_split(at, 1 + len(at) * self.n // SLAB)
            return np.concatenate([(amplitudes @ np.exp(np.outer(ik, x))).real for x in parts], axis=-1)
        spectrum = np.zeros((*amplitudes.shape[:-1], period), complex)
        np.add.at(spectrum.T, half_waves % period, (amplitudes * np.exp(ik * self.x[0])).T)
        return fft.ifft(spectrum, norm="forward")[..., : self.n].real

    def ones(self) -> Array:
        """The integrals of the modes: the coefficients of the constant 1."""
        if self.boundary == "dirichlet":
            return (self.half_waves % 2) * np.sqrt(8 * self.length) / (np.pi * self.half_waves)
        return (self.half_waves == 0) * np.sqrt(self.length)

    def side_misfit(self, lines: Array) -> float:
        """The mean of what `lines` plainly have at an end, where it should vanish: their value, slope or jump.

        Polynomials are fitted near each end. Their disagreement and their residual say how sure the result is.
        """
        count = max(int(np.clip(self.n // 4, *END_POINTS)), self.n // END_POINTS[1])
        if self.n < count + 2:
            return 0.0
        ends, periodic = np.stack([lines[..., :count], lines[..., ::-1][..., :count]]), self.boundary == "periodic"
        found = []
        for degree in (2, 3):
            powers = np.vander(
                (np.arange(count) + (1 if self.boundary == "dirichlet" else 0.5)) / count, degree + 1, increasing=True
            )
            fit = np.linalg.pinv(powers)
            weights = fit[1] / (count * self.step) if self.boundary == "neumann" else fit[0]
            scatter = np.linalg.norm(ends - ends @ fit.T @ powers.T, axis=-1) / np.sqrt(count - degree - 1)
            found.append(ends @ weights)
        doubt = END_DEVIATIONS * np.linalg.norm(weights) * scatter + 2 * np.abs(found[1] - found[0])
        size, doubt = (np.abs(found[1][0] - found[1][1]), doubt.sum(axis=0)) if periodic else (np.abs(found[1]), doubt)
        return float(np.max(np.mean(size * (size > doubt), axis=tuple(range(-lines.ndim + 1, 0)))))

    @cached_property
    def gauss_points(self) -> Array:
        """Where `project` needs a function's values."""
        nodes = (np.polynomial.legendre.leggauss(GAUSS_POINTS)[0] + 1) / 2
        return ((np.arange(self.panels)[:, None] + nodes) * (self.length / self.panels)).ravel()

    def project(self, values: Array) -> Array:
        """Integrate a function against each mode, from its values at `gauss_points`.

        A grid transform would alias a function whose odd or periodic extension is not smooth, and
        the solver would amplify that error like noise. The sum over the panels is an FFT.
        """
        if self.panels == 1:  # a thin side has very many short lines, for which a matrix is faster
            return (values.reshape(-1, GAUSS_POINTS) @ self._one_panel).reshape(*values.shape[:-1], self.n)
        return self._project_by_fft(values)

    @cached_property
    def _one_panel(self) -> Array:
        return self._project_by_fft(np.eye(GAUSS_POINTS))

    def _project_by_fft(self, values: Array) -> Array:
        fine, coarse = self._phases
        sums = fft.fft(values.reshape(-1, self.panels, GAUSS_POINTS), 2 * self.panels, axis=1)
        sums *= fine
        moments = (sums @ coarse).swapaxes(1, 2).reshape(*values.shape[:-1], -1)  # ∫ f exp(-iπpx/L) dx / √L
        if self.boundary == "dirichlet":
            return -np.sqrt(2) * moments[..., 1 : self.n + 1].imag
        if self.boundary == "neumann":
            c = np.sqrt(2) * moments[..., : self.n].real
            c[..., 0] /= np.sqrt(2)
            return c
        c = self._pack(np.ascontiguousarray(moments[..., : self.n + 1 : 2]))
        if self.n % 2 == 0:
            c[..., -1] *= 2  # on the grid, the last cosine has twice its mean square
        return c

    @cached_property
    def _phases(self) -> tuple[Array, Array]:
        """The weighted exp(-iπpx/L) in the first panel, for p = q + r period, as factors for q and for r."""
        nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
        period = 2 * self.panels
        angles = -1j * np.pi * (nodes + 1)
        fine = np.exp(np.outer(np.arange(period) / period, angles))
        coarse = np.exp(np.outer(angles, np.arange(self.n // period + 1)))
        return fine, coarse * weights[:, None] * (np.sqrt(self.length) / period)

    @cached_property
    def _periodic_weights(self) -> Array:
        weights = np.sqrt(2) * (-1.0) ** np.arange(1, self.n + 1)
        weights[self.half_waves % self.n == 0] = 1  # the constant, and the last cosine if n is even
        return weights

    def _pack(self, spectrum: Array) -> Array:
        c = np.ascontiguousarray(spectrum).view(float)[..., 1 : self.n + 1] * self._periodic_weights
        c[..., 0] = spectrum[..., 0].real
        return c
