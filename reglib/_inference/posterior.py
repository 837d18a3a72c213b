"""A statistical model of y = e^(-kT) a(T) + noise, fitted to the data. It gives a filter and error bars.

The modes are independent and Gaussian. The spectrum of a(T) does not rise with k: it is a power law, a
power law past a knee, or an exponential, and a mode may be absent. The noise is white plus, at a price in
likelihood, a coloured part. The most likely noise is kept, and the signal spectra are averaged by their
likelihood. All arrays of variances hold logarithms, in units of the data's size.
"""

import numpy as np
from scipy.special import expit, logsumexp

from .._integration.modes import Modes, size
from ..checks import Array
from ..filters import Damping

ABSENT = 0.1  # the prior chance that a mode, or a band of modes, holds no signal
SINGLES = 32  # modes that are fitted one by one; later ones are pooled into bands
BAND_WEIGHT = 12  # no band counts as more modes than this, so the far tail cannot outvote the cut-off
ROUNDING = 4e-16
COLOUR_PRICE = 4.0  # in log likelihood
HARM = 10  # coloured noise is considered only if e^(kT) would raise it by this factor


class Posterior:
    """Attributes: the `wiener` filter, the fitted `noise`, and `doubts`, the texts of warnings."""

    def __init__(self, modes: Modes, y: Array, levels: tuple[float, float] | None, scale: float) -> None:
        self.T, self.kT, self.unit = modes.T, modes.k * modes.T, scale or 1.0
        self.y, self.waves = y / self.unit, modes.waves
        self.doubts: list[str] = []
        count = len(modes.eigenvalues)
        phi_noise, g_noise = np.array(levels or (0, 0)) / self.unit
        stated = (phi_noise**2 + (g_noise / modes.k) ** 2) / count
        self._wave_noise = (phi_noise**2 / count, g_noise**2 / count)
        self._omega = modes.i_omega.imag

        first = int(self.kT.searchsorted(0.05))  # below this, y is mostly g/k and says little about a(T)
        if len(y) - first < 2:  # nothing to fit: keep a lone mode if it is three deviations above the noise
            self._variance, self._spread = stated, np.log(stated + 1e-300) + 2 * np.minimum(self.kT, 40)
            odds = np.where(self.kT < 1, np.inf, np.log(np.maximum(self.y**2 / (stated + 1e-300) - 9, 1e-300)))
            self.wiener = Damping(expit(odds), expit(odds) * np.exp(np.minimum(self.kT, 40)), 0.0)
            self.noise = float(np.sqrt(stated.sum()) * self.unit)
            if levels is None:
                self.doubts.append("There are too few unstable modes to estimate the noise. Give noise.")
            return

        starts = _bands(self.kT[first:], 1 + modes.is_complex)
        sizes = np.diff(starts, append=len(y) - first)
        floor = stated + ROUNDING**2 * (1 / count + self.y**2)
        kT, power, floor = (np.add.reduceat(v[first:], starts) / sizes for v in (self.kT, self.y**2, floor))
        fit = _Fit(kT, power, sizes, floor, stated[first:].sum() if levels and max(levels) else None)
        log_Q, spread = fit.average()

        # From bands back to modes.
        band = np.concatenate([np.zeros(first, int), np.repeat(np.arange(len(kT)), sizes)])
        odds = (log_Q - np.log1p(-np.minimum(np.exp(log_Q), 1 - 1e-16)) + 2 * kT)[band] - 2 * self.kT
        odds[self.kT < 1] = np.inf  # these grow by less than e, and filtering a alone would unbalance b
        self._variance = np.maximum(fit.noise[band], stated)
        self._spread = np.where(self.kT < 1, np.log(self._variance) + 2 * self.kT, spread[band])
        Q = expit(odds)
        passed = np.flatnonzero(Q >= 0.5)
        last = passed[-1] if len(passed) else 0
        alpha = np.exp(-self.kT[last] - np.clip(odds[last] / 2, -1, np.diff(self.kT[last : last + 2]).sum()))
        gain = np.exp(np.minimum(self.kT - np.logaddexp(0, -odds), 40))
        self.wiener = Damping(Q, gain, float(alpha))
        self.noise = float(np.sqrt(self._variance.sum()) * self.unit)
        if levels is None:
            self._wave_noise = (fit.noise[min(kT.searchsorted(1), len(kT) - 1)], 0.0)
        if scale:
            self.doubts += fit.doubts(np.exp(log_Q), levels is not None)
            halfway = size(gain * y * np.exp(-self.kT / 2)) / 2
            if self.error(self.wiener, self.T / 2) > max(scale, 0.05 * halfway):
                self.doubts.append(
                    "The expected error at T/2 is larger than the data themselves. They may belong to no solution "
                    "that reaches T. Try a smaller T, or check noise and the operator's boundary."
                )

    def error(self, damping: Damping, t: float) -> float:
        """The root mean square error at time t of the two-sided solution with this filter."""
        kt = self.kT * (t / self.T)
        with np.errstate(under="ignore"):
            bias = (damping.gain - self.wiener.gain) * self.y * np.exp(kt - self.kT)
            growing = bias**2 + np.exp(self._spread + 2 * (kt - self.kT))
            # b is as noisy as y, and the two errors are at worst fully correlated.
            variance = (growing + self._variance * (2 * damping.Q + np.exp(-2 * kt))) / 4
        slow = self.kT < 1  # there the noise of g/k cancels between a and b
        phi_noise, g_noise = self._wave_noise
        variance[slow] = bias[slow] ** 2 / 4 + (phi_noise + g_noise * t**2) * np.cosh(kt[slow]) ** 2
        waves = phi_noise * self.waves + g_noise * np.sum((np.sin(self._omega * t) / self._omega) ** 2)
        return float(np.sqrt(variance.sum() + waves) * self.unit)


def _bands(kT: Array, parts: int) -> Array:
    """The first mode of each band. A band is narrow wherever e^(-kT) is above rounding."""
    label = np.floor(np.log(kT / kT[0]) / 0.12 + 0.01) + np.floor(np.minimum(kT, 40) / 0.5 + 0.01)
    new = np.diff(label, prepend=-1) > 0
    new[: SINGLES * parts : parts] = True  # the real and imaginary parts of a mode stay together
    return np.flatnonzero(new)


def _misfit(variance: Array, power: Array, weight: Array) -> Array:
    """Minus the log likelihood of each band."""
    return weight / 2 * (np.log(variance) + power / variance)


class _Fit:
    def __init__(self, kT: Array, power: Array, sizes: Array, floor: Array, stated: float | None) -> None:
        self.kT, self.power, self.sizes, self.floor, self.stated = kT, power, sizes, floor, stated
        self.weight = np.minimum(sizes, BAND_WEIGHT)
        self.shapes, self.shape_price = self._signal_shapes()
        noises, price, allowed = self._noise_spectra()

        # Start from the best sharp division into pure signal and pure noise, then let the two overlap.
        tails = np.cumsum(_misfit(noises, power, self.weight)[:, ::-1], axis=1)[:, ::-1] + price[:, None]
        tails[~allowed] = np.inf
        cuts = np.arange(max(1, int(kT.searchsorted(40))))
        seen = np.maximum(power, floor)
        total = np.cumsum(self.weight)
        amplitudes = np.logaddexp.accumulate(np.log(self.weight * seen) - self.shapes, axis=1) - np.log(total)
        heads = (total * amplitudes + np.cumsum(self.weight * self.shapes, axis=1)) / 2
        shape = (heads + self.shape_price[:, None]).argmin(axis=0)[cuts]
        noise = np.append(tails.argmin(axis=0)[1:], 0)[cuts]
        signals = amplitudes[shape, cuts][:, None] + self.shapes[shape]
        scores = self._score(signals, noises[noise]) + price[noise] + self.shape_price[shape]
        cut = int(scores.argmin())
        signal, self.noise = signals[cut], noises[noise[cut]]

        # The amplitudes to average over are centred on what the clearly visible bands need.
        visible = np.flatnonzero(power[: cut + 1] > 10 * self.noise[: cut + 1])
        centres = amplitudes[:, visible[-1] if len(visible) else 0]
        offsets = np.arange(-4.5, 4.6, 0.75)
        self.signals = ((centres[:, None] + offsets)[:, :, None] + self.shapes[:, None]).reshape(-1, len(kT))
        self.signal_price = np.repeat(self.shape_price, len(offsets))
        plausible = np.flatnonzero(allowed[:, min(cut + 1, len(kT) - 1)])
        plausible = plausible[np.argsort(tails[plausible, min(cut + 3, len(kT) - 1)], kind="stable")[:150]]
        plausible = np.append(plausible, noise[cut])
        signal = self.signals[(self._score(self.signals, self.noise) + self.signal_price).argmin()]
        best = plausible[(self._score(signal, noises[plausible]) + price[plausible]).argmin()]
        self.noise = noises[best]
        if best:  # the grid of levels is coarse: polish the level on the bands that hold only noise
            quiet = self.weight * (signal < np.log(self.noise) - 2) * (self.noise > 1.2 * floor)
            if quiet.sum() >= 4:
                self.noise = np.maximum(floor, self.noise * np.average(power / self.noise, weights=quiet))

    def _knees(self, ratio: float) -> Array:
        return self.kT[0] * ratio ** np.arange(1, np.log(self.kT[-1] / self.kT[0]) / np.log(ratio))

    def _signal_shapes(self) -> tuple[Array, Array]:
        """Log spectra of e^(-kT) a(T), up to a factor, and minus their log prior."""
        kT = self.kT
        knees = [knee for knee in self._knees(2.0) if knee < 30]
        shapes = [(-2 * s * np.log(kT), 0.0) for s in (0, 0.5, 1, 1.5, 2, 2.5, 3)]
        shapes += [(-2 * s * np.log(kT), 1.0) for s in (4, 5, 7)]
        shapes += [(-s * np.log1p((kT / knee) ** 2), 2.0) for knee in knees for s in (1, 2, 4)]
        shapes += [(-2 * kT / knee, 2.0) for knee in (kT[0] / 2, kT[0], *knees)]
        return np.array([shape for shape, _ in shapes]) - 2 * kT, np.array([price for _, price in shapes])

    def _noise_spectra(self) -> tuple[Array, Array, Array]:
        """Candidate variances of the noise, the stated one first; minus their log prior; and for each
        candidate and band, whether the noise may take over from the signal there."""
        kT, power, floor = self.kT, self.power, self.floor
        upper = np.cumsum(self.sizes) > 0.6 * self.sizes.sum()
        tail = np.average(power[upper], weights=self.sizes[upper])
        levels = np.exp(np.arange(np.log(power.max() + floor.max()) + 0.5, np.log(floor.min()) - 1, -1.0))
        white = np.append(0, levels)[:, None] + 0 * floor
        white_price = np.append(0, np.full(len(levels), 0.0 if self.stated is None else 2.0))

        knees = [kT[0] / 2, *self._knees(2.0)[:7]]
        colours = [(1 + (kT / knee) ** 2) ** -s for knee in knees for s in (0.5, 1, 2, 3)]
        colours += [np.exp(-np.minimum((kT / knee) ** 2, 200)) for knee in self._knees(1.25)[3:24]]
        coloured = np.concatenate([np.outer(levels[levels > tail], c / c[0]) for c in colours])
        if self.stated is not None:
            coloured = coloured[coloured @ self.sizes < 1e3 * self.stated]
        base = np.maximum(floor, 0.7 * tail)

        # A colour that falls about as fast as e^(-kT) cannot be told from signal, and does no harm as signal.
        amplified = np.where(coloured > base, np.log(coloured) + 2 * kT, -np.inf)
        peak = np.maximum.accumulate(amplified[:, ::-1], axis=1)[:, ::-1]
        harmful = peak > np.log(coloured) + 2 * kT + 2 * np.log(HARM)

        price = np.append(white_price, np.full(len(coloured), COLOUR_PRICE))
        if self.stated is not None:
            price += np.log(np.maximum(np.vstack([white, coloured]) @ self.sizes / self.stated, 1))
        return np.vstack([floor + white, base + coloured]), price, np.vstack([white >= 0, harmful])

    def _branches(self, signals: Array, noise: Array) -> tuple[Array, Array]:
        """Log likelihoods of each band with and without signal."""
        total = np.exp(np.clip(signals, -300, 300)) + noise
        present = np.log(1 - ABSENT) - _misfit(total, self.power, self.weight)
        return present, np.log(ABSENT) - _misfit(noise, self.power, self.weight)

    def _score(self, signals: Array, noise: Array) -> Array:
        present, absent = self._branches(signals, noise)
        gap = np.exp(-np.minimum(np.abs(present - absent), 40))
        return -(np.maximum(present, absent) + np.log1p(gap)).sum(axis=-1)

    def average(self) -> tuple[Array, Array]:
        """For each band, the logs of the mean filter and of the posterior variance of a mode of a(T)."""
        scores = self._score(self.signals, self.noise) + self.signal_price
        likely = scores < scores.min() + 7
        signals, chance = self.signals[likely], -scores[likely, None] - logsumexp(-scores[likely])
        present, absent = self._branches(signals, self.noise)
        there = -np.logaddexp(0, absent - present)
        each = -np.logaddexp(0, np.log(self.noise) - signals)
        log_Q = np.minimum(np.logaddexp.reduce(chance + there + each, axis=0), 0)
        scatter = np.exp(np.logaddexp.reduce(chance + there + 2 * each, axis=0) - log_Q) - np.exp(log_Q)
        spread = log_Q + np.log(self.noise + np.maximum(scatter - 1e-12, 0) * self.power) + 2 * self.kT

        # Far past the cut-off, a mean would follow the flattest spectrum, however unlikely, and its sum would
        # grow with the number of modes. There it falls as the spectra's geometric mean does.
        typical = np.exp(chance[:, 0]) @ signals + 2 * self.kT
        first = np.flatnonzero(log_Q >= -4).max(initial=-1) + 1
        if first < len(spread):
            spread[first:] = np.minimum(spread[first:], spread[first] + typical[first:] - typical[first])
        return log_Q, spread

    def doubts(self, Q: Array, given: bool) -> list[str]:
        doubts = []
        if not (self.power > 12 * self.noise)[Q > 0.5].any():
            doubts.append(
                "No unstable mode stands clearly above the noise, so the solution holds little or nothing of "
                "the part that grows with t. Check the data and noise, or try a smaller T."
            )
        if self.stated is not None and (ratio := np.sqrt(self.noise @ self.sizes / self.floor.dot(self.sizes))) > 3:
            doubts.append(
                f"The data look about {ratio:.2g} times noisier than noise says; the larger level was used. "
                "Check noise, which is an L² norm, and the operator's boundary, or leave noise out."
            )
        if not given and self.sizes[Q < 0.5].sum() < 5:
            doubts.append(
                "Almost every mode holds signal, so the noise could not be estimated. Give noise, or more points."
            )
        return doubts
