"""The user's source and forcing: calling them safely, and scanning them for what is brief in t."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .. import _checks
from .._numerics import Array
from .._progress import Report, silent
from ..operators._operator import eigenbasis
from ..problem._data import ProblemData
from .memory import check_memory

SCAN = 102  # times in a scan; they are less than 1% of T apart, so no pulse that wide falls between them
PROBES = (0, 0.382, 1)  # shares of T at which source(t, 0) is inspected; the middle one is no simple fraction


class Terms:
    """The right-hand side of a problem, as coefficients in the operator's eigenbasis. It counts the source's calls.

    Attributes:
        traces: For each scan, a fixed random combination of a term's values, at `SCAN` evenly spaced times.
        typical: For each term, its coefficients where it counts most, scaled to its mean size over time.
    """

    def __init__(self, problem: ProblemData, report: Report = silent) -> None:
        self.problem, self.operator, self.report, self.calls = problem, problem.operator, report, 0
        self.traces: list[Array] = []
        self.typical: list[Array] = []
        self._missed: Array | None = None
        if problem.source is not None:
            check_memory(len(self.operator.eigenvalues), 4, ValueError)  # for the first mesh, before a slow scan
            _checks.array("source(t, phi) at t = 0", self._call_source(0.0, problem.phi.copy()))
            self.typical.append(self.scan_source(problem.phi))
            oddest = np.abs(self.traces[0] - self.traces[0][0]).argmax() / (SCAN - 1)
            if any(self._uniform_part(float(share * problem.T)) for share in (*PROBES, oddest)):
                self._missed = eigenbasis(self.operator).ones(self.operator.project) - self.operator.transform(
                    np.ones(self.operator.shape)
                )
        if (forcing := problem.forcing) is not None:
            self.typical.append(
                self._scan(lambda t: self.operator.sample(partial(forcing, t), f"forcing at t = {t:g}"))
            )

    def source(self, times: Array, u: Array) -> Array:
        """The source at each time, for these values on the grid. It is not finite if u has left its domain."""
        self.report(f"at t = {times[0]:.3g}, after {self.calls} calls of the source")
        rows = [self._call_source(t, row) for t, row in zip(times.tolist(), u, strict=True)]
        return self.operator.transform(rows)

    def forcing(self, times: Array) -> list[Array]:
        """The parts that do not depend on u, at each time.

        A source such as e^u does not vanish at a Dirichlet end. Sampling its constant part on the grid makes an
        error that would be amplified like noise, so the forcing takes what the samples miss.
        """
        parts = []
        if (forcing := self.problem.forcing) is not None:
            self.report(f"integrating the forcing at t = {times[0]:.3g}")
            rows = [self.operator.project(partial(forcing, t), f"forcing at t = {t:g}") for t in times.tolist()]
            parts.append(np.array(rows))
        if self._missed is not None:
            parts.append(np.outer([self._uniform_part(t) for t in times.tolist()], self._missed))
        return parts

    def scan_source(self, u: Array) -> Array:
        """Add the trace of the source, with u held at these values, and return its typical coefficients."""
        return self._scan(lambda t: self._call_source(t, u.copy()))

    def _scan(self, term: Callable[[float], Array]) -> Array:
        T, breaks = self.problem.T, self.problem.breaks
        times = np.append(np.linspace(0, T, SCAN), (breaks[:-1] + breaks[1:]) / 2).tolist()
        shares = np.append(np.full(SCAN, 1 / SCAN), np.diff(breaks) / T)  # of T, that each time stands for
        mixture = np.random.default_rng(0).standard_normal(self.problem.phi.size)
        trace = np.nan_to_num([mixture.dot(term(t).ravel()) for t in times], posinf=0, neginf=0)
        self.traces.append(trace[:SCAN])
        peak = int((shares * np.abs(trace)).argmax())
        duty = shares @ np.abs(trace) / (abs(trace[peak]) or 1)
        return duty * self.operator.transform(np.nan_to_num(term(times[peak])))

    def _uniform_part(self, t: float) -> complex:
        values = self._call_source(t, np.zeros_like(self.problem.phi)).ravel()
        return values[0] if np.isfinite(values[0]) and (values == values[0]).all() else 0

    def _call_source(self, t: float, u: Array) -> Array:
        self.calls += 1
        return self.problem.source_at(t, u)
