"""The expected error of a solution: the model's, times what the source adds, plus that of the time integration."""

from functools import cached_property

import numpy as np

from .._integration.marching import Result
from ..checks import Array
from . import posterior
from .levels import Readings
from .posterior import Posterior


class Band:
    """`magnification` is the source's effect on the noise at evenly spaced times. A model is fitted when needed."""

    def __init__(
        self, readings: Readings, result: Result, model: Posterior | None = None, magnification: Array | None = None
    ) -> None:
        self.readings, self.damping, self._earlier_model = readings, result.damping, model
        self.magnification = np.ones(1) if magnification is None else magnification
        time_error = result.time_error * result.scale * len(result.u.pieces)  # that of each panel may add up
        self._time_variance = (time_error / readings.unit) ** 2 / len(readings.phi)

    @cached_property
    def model(self) -> Posterior:
        with np.errstate(all="ignore"):
            return posterior.refit(self._earlier_model, self.readings)

    def noise(self) -> float:
        """The L² norm of the noise in y."""
        return float(np.sqrt(self.model.noise.sum()) * self.readings.unit)

    def norm(self, times: Array) -> Array:
        """The root mean square of the error's L² norm at each time."""
        return np.sqrt(self._variances(times).sum(axis=-1)) * self.readings.unit

    def std(self, times: Array) -> Array:
        """The error's standard deviation at each time and point."""
        return np.sqrt(self.readings.modes.operator._pointwise_variance(self._variances(times))) * self.readings.unit

    def _variances(self, times: Array) -> Array:
        """In each of the operator's modes, in units of the data's size."""
        modes = self.readings.modes
        factors = np.interp(times.ravel(), np.linspace(0, modes.T, len(self.magnification)), self.magnification)
        with np.errstate(under="ignore"):
            rows = [self.model.variance(self.damping, t) * f**2 for t, f in zip(times.flat, factors, strict=True)]
        parts = np.reshape(rows, (*times.shape, len(modes.operator.eigenvalues), 1 + modes.is_complex))
        return (parts + self._time_variance).sum(axis=-1)
