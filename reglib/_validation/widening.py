"""The band, widened by what the held-out plane was missed by."""

from typing import NamedTuple

import numpy as np

from .._numerics import Array
from .._outcome import Outcome
from ..operators._query import VALUES, Query
from ..problem._data import ProblemData
from .holdout import TOLERATED, Check, random_walk_variance

BY_GAIN = 0.6  # the share of the unexplained error that follows the field, as an error of gain does; the rest is even


def widened(outcome: Outcome, problem: ProblemData, check: Check) -> Outcome:
    """The same outcome, with the check's miss in its band."""
    return outcome._replace(band=Widened(outcome, problem.without_functions(), check))


class Widened(NamedTuple):
    """A band with the miss in it. Times count from the nearest plane."""

    outcome: Outcome
    problem: ProblemData
    check: Check

    def std(self, t: float, query: Query) -> Array:
        """As far as the model explains the miss, that scales its band. The rest grows with the field and with depth."""
        used = self.check.by_one or self.check.by_all
        miss, ratio = used.miss, max(self.check.by_all.ratio, used.ratio)
        depths, outcome = self.problem.depths, self.outcome
        explained = np.hypot(1, min(ratio, 1)) * outcome.band.std(t, query)
        if ratio <= TOLERATED:
            return explained
        rest = miss * np.sqrt(1 - (TOLERATED / ratio) ** 2)
        first, whole, u = (
            outcome.estimate.values(np.array([time]), asked)[0].reshape(-1) / rest
            for time, asked in ((0, VALUES), (t, Query(query.derivative)), (t, query))
        )
        least = {None: 1, "t": 1 / np.ptp(depths)}.get(query.derivative, 0)  # a fading field does not lessen its errors
        growth = max(np.std(whole) / np.hypot(np.std(first), 1), least)
        pattern = 1 - BY_GAIN + BY_GAIN * np.abs(u) ** 2 / (np.mean(np.abs(whole) ** 2) or 1)
        return np.hypot(
            explained, rest * growth * np.sqrt(random_walk_variance(self.problem, t) * pattern).reshape(explained.shape)
        )

    def norm(self, t: float) -> float:
        A = self.problem.operator
        return A.norm(self.std(t, VALUES).reshape(A.shape))

    def noise(self) -> float:
        return self.outcome.band.noise()

    def reading_noise(self) -> float:
        return self.outcome.band.reading_noise()
