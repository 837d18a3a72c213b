"""The two-sided equation ties every time to every other, so it is solved by sweeps over all panels.

The first iterates lack the source's share of y, and the full gain would blow that error up. So the gain
is capped, and the cap is lifted only as fast as u(T) stays under control. Anderson mixing takes over when
plain iteration does not contract. If all that fails, it is tried once more with a slower schedule.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..checks import Array, ConvergenceError, warn
from ..filters import Damping
from .modes import Equation, size
from .panel import Panel, Result, Tolerance, check_mesh, first_mesh, largest
from .quadrature import ORDER

Choose = Callable[[Array], Damping]  # from y to the filter

MAX_SWEEPS = 400
MAX_CHOICES = 6  # of the filter, once the cap is off
LOOSE = 1e-3  # the tolerance while the filter is still changing
MIXING_DEPTH = 30
MIXING_MEMORY = 2**26  # numbers


def sweep(equation: Equation, choose: Choose, tol: float) -> Result:
    """Solve the two-sided equation, with the filter that `choose` picks from y."""
    try:
        return _iterate(equation, choose, tol, cautious=False)
    except ConvergenceError:
        if equation.problem.source is None:
            raise
    return _iterate(equation, choose, tol, cautious=True)


def _iterate(equation: Equation, choose: Choose, tol: float, cautious: bool) -> Result:
    mesh, linear = _Mesh(equation), equation.problem.source is None
    y = mesh.load()
    schedule, mixer, change = _Schedule(equation, choose, y, cautious), _Mixer(), np.inf
    for sweeps in range(1, MAX_SWEEPS + 1):
        tolerance = Tolerance(equation, schedule.gain)
        images = mesh.respond(schedule.gain * y)

        # How far the sweep moved u. Early times are held to their own size, not to that of a far larger u(T).
        sizes = np.array([[size(u[ORDER // 4]), size(u[-1])] for u in images])
        scales = np.maximum.accumulate(np.append(equation.scale, sizes))
        level = tol if schedule.final else max(tol, LOOSE)
        allowed, panels = level * scales[1::2], [piece.panel for piece in mesh.pieces]
        limits = allowed + [tolerance.rounding(panel.t1) for panel in panels]
        moves = [largest(u[2::3] - piece.u[2::3]) for u, piece in zip(images, mesh.pieces, strict=True)] / limits
        previous, change = change, 0.0 if linear else float(moves.max())
        if not np.isfinite(scales[-1] + change) or (not linear and scales[-1] > 1e60 * scales[0] > 0):
            break

        # A panel is split once its error stands out from what the iteration has still to do.
        excess = [tolerance.excess(p, a, *p.truncation()) for p, a in zip(panels, allowed, strict=True)]
        coarse = max(excess) > 1 and change * level < (0.01 if schedule.final else 0.1)
        settled = change < 1 and not coarse
        if settled and schedule.final:
            rounding = tolerance.rounding(equation.modes.T) / (scales[-1] or 1)
            return Result(panels, y, schedule.damping, 0 if linear else sweeps, max(change, *excess) * tol, rounding)

        mixer.slow_sweeps += change > 0.5 * previous
        if mixer.slow_sweeps >= 3 and not coarse:
            images = mixer([piece.u for piece in mesh.pieces], images, limits)
        mesh.update(images, excess if coarse else None)
        y = mesh.load()
        if schedule.advance(y, sizes.max(), settled) or coarse:
            mixer, change = _Mixer(), np.inf

    raise _failure("it is furthest from doing so", panels[moves.argmax()].t1)


def _failure(symptom: str, t: float) -> ConvergenceError:
    return ConvergenceError(
        f"The two-sided iteration does not converge: {symptom} near t = {t:.3g}. The solution may blow up before "
        "T. Try a smaller T, another alpha, reglib.cut_off(source, radius), method='paper', which needs no global "
        "iteration, or move a strong linear term into the operator's shift."
    )


class _Schedule:
    """The filter in force: capped at first, and chosen again as y improves, until it is `final`."""

    def __init__(self, equation: Equation, choose: Choose, y: Array, cautious: bool) -> None:
        problem = equation.problem
        self.choose, self.cautious, self.damping = choose, cautious, choose(y)
        self.cap = self.chosen_at = np.inf if problem.source is None else 1.0
        self.final = problem.source is None and problem.forcing is None
        self.gain = np.minimum(self.damping.gain, self.cap)
        self.far_side = self.gain * y
        self.history: list[float] = []  # the norm of a(T) at each choice

    def advance(self, y: Array, scale: float, settled: bool) -> bool:
        """Move on, if the iteration allows it. Return whether the equation has changed."""
        before, full = self.gain, self.damping.gain.max(initial=0)
        if self.cap < full and (settled or not self.cautious):
            self.cap *= 2 if settled else 1
            step = scale * (0.2 if self.cautious else 1)
            while self.cap < full and size(np.minimum(self.damping.gain, 2 * self.cap) * y - self.far_side) < step:
                self.cap *= 2
            if self.cap > (4 if self.cautious else 100) * self.chosen_at:
                self.damping, self.chosen_at = self.choose(y), self.cap
        elif self.cap >= full and settled and not self.final:
            self._choose_again(y, scale)
        self.gain = np.minimum(self.damping.gain, self.cap)
        self.far_side = self.gain * y
        return settled or not np.array_equal(before, self.gain)

    def _choose_again(self, y: Array, scale: float) -> None:
        old, self.damping = self.damping, self.choose(y)
        self.history.append(size(self.damping.gain * y))
        self.final = size((self.damping.gain - old.gain) * y) <= 0.02 * scale or len(self.history) >= MAX_CHOICES
        if self.final:
            self.cap = np.inf
            if self.history[-1] > 3 * min(self.history) > 0:  # the source's own errors are taken for signal
                if not self.cautious:
                    raise ConvergenceError
                warn("The source is too strong for the automatic choice to settle. Give alpha, or a smaller T.")


@dataclass
class _Piece:
    panel: Panel
    forcing: Array | None
    u: Array
    local: Array | None = None


class _Mesh:
    """The panels, with the present iterate on each."""

    def __init__(self, equation: Equation) -> None:
        self.equation, self.k, self.T = equation, equation.modes.k, equation.modes.T
        start = np.broadcast_to(equation.phi, (ORDER, len(equation.phi)))
        self.pieces = [_Piece(panel, equation.forcing(panel.times), start) for panel in first_mesh(equation)]

    def load(self) -> Array:
        """Evaluate the right-hand side at the present u, and return y."""
        y = self.equation.growing
        for piece in self.pieces:
            f = piece.forcing
            if self.equation.problem.source is not None:
                source = self.equation.source(piece.panel.times, piece.u)
                f = source if f is None else source + f
            piece.local = piece.panel.load(f)
            y = y + piece.panel.lag * piece.panel.inflow
            if f is not None and not np.isfinite(f.sum(axis=1)).all():
                raise _failure("the source is not finite", piece.panel.times[np.isfinite(f.sum(axis=1)).argmin()])
        return y

    def respond(self, far_side: Array) -> list[Array]:
        """The new u on each panel, given a(T)."""
        r, ends = np.zeros_like(self.k), []
        for piece in reversed(self.pieces):
            ends.append(far_side * np.exp(self.k * (piece.panel.t1 - self.T)) - r)
            r = piece.panel.inflow + piece.panel.across * r
        wave, b, images = self.equation.wave, self.equation.decaying, []
        for piece in self.pieces:
            wave, b = piece.panel.start(wave, b, ends.pop())
            images.append(piece.panel.values(piece.local))
        return images

    def update(self, images: list[Array], excess: list[float] | None) -> None:
        """Take the new iterate, and split the panels whose `excess` is above 1."""
        pieces = []
        for index, piece in enumerate(self.pieces):
            piece.u = images[index]
            if excess is None or excess[index] <= 1:
                pieces.append(piece)
                continue
            check_mesh(piece.panel, len(self.pieces))
            for half in piece.panel.halves():
                pieces.append(_Piece(half, self.equation.forcing(half.times), piece.panel(half.times)))
        self.pieces = pieces


class _Mixer:
    """Anderson acceleration. SciPy's runs its own loop, in which neither mesh nor filter could change."""

    def __init__(self) -> None:
        self.slow_sweeps = 0
        self.history: deque[tuple[Array, Array]] = deque()

    def __call__(self, iterates: list[Array], images: list[Array], limits: Array) -> list[Array]:
        image = np.array(images)
        if not self.history:
            self.history = deque(maxlen=int(np.clip(MIXING_MEMORY // (3 * image.size), 1, MIXING_DEPTH)))
            self.limits = limits[:, None, None]
        residual = ((image - iterates) / self.limits).ravel()
        mixed = image
        if self.history:
            steps = np.array([old - residual for _, old in self.history])
            lengths = np.linalg.norm(steps, axis=1) + 1e-300
            steps /= lengths[:, None]
            gram = np.nan_to_num(steps @ steps.T)
            weights = np.linalg.lstsq(gram, np.nan_to_num(-steps @ residual), rcond=1e-14)[0] / lengths
            mixed = image + sum(w * (old - image) for w, (old, _) in zip(weights, self.history, strict=True))
        self.history.append((image, residual))
        return list(mixed)
