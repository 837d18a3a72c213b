"""One axis of a box: its grid, its trigonometric modes, and the transforms between the two."""

from functools import cached_property

import numpy as np
from scipy import fft

from .._numerics import SLAB, Array
from ._gauss_rule import GAUSS_POINTS, GaussRule

BOUNDARIES = ("dirichlet", "neumann", "periodic")


class Axis:
    """The first n modes X_p of -d²/dx² on (0, L), and a grid of n points on which they are orthonormal.

    A mode with m half waves in (0, L) has the wavenumber πm/L. The modes are:

        dirichlet   √(2/L) sin(πmx/L), for m = 1, 2, ..., n;
        neumann     √(2/L) cos(πmx/L), for m = 0, 1, ..., n - 1;
        periodic    the constant, and then such a cosine and such a sine in turn, for m = 2, 2, 4, 4, ...

    The inner product on the grid is step × Σ u v. A mode whose square is constant on the grid has the factor √(1/L) in
    place of √(2/L). These are the constant itself, and the last periodic cosine if n is even, which alternates in sign.

    The methods act along an array's last axis, and keep any leading ones. Values and coefficients are real, and both
    have shape (..., n).

    Attributes:
        step: The spacing of the grid.
        x: The grid, shape (n,).
        half_waves: The m of each mode, shape (n,).
        next_half_waves: The m of the first mode that the grid lacks.
        gauss_rule: The quadrature by which `project` integrates. It has at least `least_panels` panels.
    """

    def __init__(self, n: int, length: float, boundary: str, least_panels: int) -> None:
        self.n = n
        self.length = length
        self.boundary = boundary
        self._steps_in_length = n + 1 if boundary == "dirichlet" else n
        self.step = length / self._steps_in_length
        self.gauss_rule = GaussRule(n, length, least_panels)

        index = np.arange(n)
        if boundary == "dirichlet":
            self.x = (index + 1) * self.step
            self.half_waves = index + 1
        elif boundary == "neumann":
            self.x = (index + 0.5) * self.step
            self.half_waves = index
        else:
            self.x = index * self.step
            self.half_waves = (index + 1) // 2 * 2
        self.next_half_waves = {"dirichlet": n + 1, "neumann": n, "periodic": (n + 1) // 2 * 2}[boundary]

    def transform(self, u: Array) -> Array:
        """The coefficients c_p = step × Σ_j u(x_j) X_p(x_j)."""
        if self.boundary == "dirichlet":
            c = fft.dst(u, type=1, norm="ortho")
        elif self.boundary == "neumann":
            c = fft.dct(u, type=2, norm="ortho")
        else:
            return self._pack(fft.rfft(u)) * (self.step / np.sqrt(self.length))
        c *= np.sqrt(self.step)  # SciPy's transforms are orthonormal in the plain sum, which lacks the step.
        return c

    def inverse(self, c: Array) -> Array:
        """The values of Σ c_p X_p on the grid."""
        if self.boundary == "dirichlet":
            u = fft.dst(c, type=1, norm="ortho")  # This transform is its own inverse.
        elif self.boundary == "neumann":
            u = fft.idct(c, type=2, norm="ortho")
        else:
            spectrum = self._unpack(c)
            return fft.irfft(spectrum, self.n) * (np.sqrt(self.length) / self.step)
        u *= 1 / np.sqrt(self.step)
        return u

    # The periodic modes are real, while the FFT works with complex waves.

    def _pack(self, spectrum: Array) -> Array:
        """Turn sums F_j against exp(-2πijx/L), shape (..., n // 2 + 1), into sums against √L X_p, shape (..., n).

        The complex numbers lie in memory as the first row below. Without its first entry, that row is already in
        the order of the modes, except that Im F_0, which is zero, stands in the place of the constant.

            Re F_0   Im F_0     Re F_1   Im F_1   Re F_2   Im F_2   ...
                     constant   cosine   sine     cosine   sine     ...
        """
        parts = np.ascontiguousarray(spectrum).view(float)
        c = parts[..., 1 : self.n + 1] * self._packing_factors
        c[..., 0] = spectrum[..., 0].real
        return c

    def _unpack(self, c: Array) -> Array:
        """The inverse of `_pack`."""
        spectrum = np.zeros((*c.shape[:-1], self.n // 2 + 1), complex)
        parts = spectrum.view(float)  # Writing to this view fills the spectrum.
        parts[..., 1 : self.n + 1] = c / self._packing_factors
        spectrum[..., 0] = c[..., 0]
        return spectrum

    @cached_property
    def _packing_factors(self) -> Array:
        """The factor of each mode, times √L, shape (n,). A sine's has a minus sign, since Im e^(-iθ) = -sin θ."""
        factors = np.where(self._is_sine(), -np.sqrt(2), np.sqrt(2))
        factors[self._has_constant_square()] = 1
        return factors

    def _is_sine(self) -> Array:
        """Whether each mode is a sine, shape (n,). The constant counts as a cosine."""
        is_sine = np.full(self.n, self.boundary == "dirichlet")
        if self.boundary == "periodic":
            is_sine[2::2] = True
        return is_sine

    def _has_constant_square(self) -> Array:
        """Whether the square of each mode is the same at all points of the grid, shape (n,)."""
        return self.half_waves % self._steps_in_length == 0

    # Sums over the modes, at any points.

    def series(self, c: Array, at: Array | None = None, derivative: bool = False) -> Array:
        """Σ c_p X_p or its derivative. It is given on the grid, or else `at` other points, in shape (..., len(at))."""
        if at is None and not derivative:
            return self.inverse(c)
        return self._sum_of_waves(c * self._amplitudes(derivative), self.half_waves, at)

    def pointwise_variance(self, v: Array, at: Array | None = None, derivative: bool = False) -> Array:
        """Σ v_p X_p², the variance of `series` if the coefficients are independent and have the variances `v`.

        The square of a mode is a constant plus a wave of twice its frequency:

            (Re a e^(iθ))² = (|a|² + Re a² e^(2iθ))/2.

        The two may cancel, so rounding could leave a sum below zero, which is then taken as zero.
        """
        amplitudes = self._amplitudes(derivative)
        constant = v @ np.abs(amplitudes) ** 2
        twice_variance = constant[..., None] + self._sum_of_waves(v * amplitudes**2, 2 * self.half_waves, at)
        return np.maximum(twice_variance, 0) / 2

    def _amplitudes(self, derivative: bool) -> Array:
        """The complex a, shape (n,), for which each mode, or its derivative, is Re a exp(iπmx/L)."""
        phases = np.where(self._is_sine(), -1j, 1)  # sin θ = Re -i e^(iθ)
        squares = np.where(self._has_constant_square(), 1, 2) / self.length
        amplitudes = phases * np.sqrt(squares)
        if derivative:
            return amplitudes * (1j * np.pi * self.half_waves / self.length)
        return amplitudes

    def _sum_of_waves(self, amplitudes: Array, half_waves: Array, at: Array | None) -> Array:
        """Re Σ a exp(iπmx/L), for amplitudes a of shape (..., n), and numbers m of half waves of shape (n,)."""
        if at is None:
            spectrum = self._spectrum_of_waves(amplitudes, half_waves)
            over_period = fft.ifft(spectrum, norm="forward")  # This norm leaves the inverse a plain sum.
            return over_period[..., : self.n].real

        # The matrix of each wave at each point could be huge, so the points are taken a slab at a time.
        ik = 1j * np.pi * half_waves / self.length
        slab_count = 1 + len(at) * self.n // SLAB
        sums = []
        for x in np.array_split(at, slab_count):
            complex_sum = amplitudes @ np.exp(np.outer(ik, x))
            sums.append(complex_sum.real)
        return np.concatenate(sums, axis=-1)

    def _spectrum_of_waves(self, amplitudes: Array, half_waves: Array) -> Array:
        """The array, shape (..., period), whose inverse FFT sums those waves on the grid, continued to a length of 2L.

        At x_j = x_0 + j step, a wave with k = πm/L is exp(ik x_0) exp(2πi mj/period), where period = 2L/step.
        """
        ik = 1j * np.pi * half_waves / self.length
        at_first_point = amplitudes * np.exp(ik * self.x[0])
        period = 2 * self._steps_in_length
        spectrum = np.zeros((*amplitudes.shape[:-1], period), complex)
        # Several waves may share an entry, and `add.at` sums them. It indexes the first axis, hence the transposes.
        np.add.at(spectrum.T, half_waves % period, at_first_point.T)
        return spectrum

    # Integrals against the modes.

    def ones(self) -> Array:
        """The integrals of the modes, shape (n,), which are the coefficients of the constant 1."""
        if self.boundary == "dirichlet":
            # The integral of √(2/L) sin(πmx/L) is √(8L)/(πm) if m is odd, and 0 if it is even.
            is_odd = self.half_waves % 2 == 1
            integrals_if_odd = np.sqrt(8 * self.length) / (np.pi * self.half_waves)
            return np.where(is_odd, integrals_if_odd, 0.0)
        return np.where(self.half_waves == 0, np.sqrt(self.length), 0.0)

    def project(self, values: Array) -> Array:
        """The coefficients of a function, shape (..., n), from its values at the points of `gauss_rule`.

        `transform` would alias a function whose odd, even or periodic extension is not smooth, and the solver would
        amplify that error like noise. So the function is integrated against each mode.
        """
        if self.gauss_rule.panels == 1:  # A thin side has very many short lines, for which a matrix is faster.
            c = values.reshape(-1, GAUSS_POINTS) @ self._one_panel_matrix
            return c.reshape(*values.shape[:-1], self.n)
        return self._project_by_fft(values)

    @cached_property
    def _one_panel_matrix(self) -> Array:
        """The matrix of `project` for a rule with one panel, shape (GAUSS_POINTS, n)."""
        return self._project_by_fft(np.eye(GAUSS_POINTS))

    def _project_by_fft(self, values: Array) -> Array:
        """Pick the coefficients out of the Fourier integrals, by e^(-iθ) = cos θ - i sin θ."""
        integrals = self.gauss_rule.fourier_integrals(values)  # The last index is the number of half waves.
        if self.boundary == "dirichlet":
            return -np.sqrt(2) * integrals[..., 1 : self.n + 1].imag
        if self.boundary == "neumann":
            c = np.sqrt(2) * integrals[..., : self.n].real
            c[..., 0] /= np.sqrt(2)  # The constant mode has no factor √2.
            return c
        whole_waves = integrals[..., : self.n + 1 : 2]
        c = self._pack(whole_waves)
        if self.n % 2 == 0:
            c[..., -1] *= 2  # The last cosine is normalised on the grid, and its square integrates to only 1/2.
        return c
