import mpmath
import numpy as np
import pytest
from scipy import special

from reglib import Matrix
from reglib._marching.accuracy import overlap
from reglib._marching.modes import Modes
from reglib._marching.panel import Panel
from reglib._marching.quadrature import NODES, ORDER


@pytest.mark.parametrize("eigenvalue", [-900, -24.9, -1e-9, 0, 1e-4, 1, 24.9, 25.1, 400, 1e9])
@pytest.mark.parametrize("node", [0, 4, ORDER - 1])
def test_weights_against_mpmath(eigenvalue, node):
    """The response to one Lagrange polynomial, on both sides of the switch between the two recurrences."""
    modes = Modes(Matrix([[eigenvalue]]), 2.0, False)
    panel = Panel(modes, 0.0, 2.0)
    duhamel, unstable = panel.duhamel(np.eye(ORDER)[:, [node]]), np.zeros(1 - modes.wave_count)
    piece = panel.join(duhamel, np.zeros(modes.wave_count), unstable, unstable)
    with mpmath.workdps(25):
        t, k = mpmath.mpf(1.3), mpmath.sqrt(eigenvalue)

        def lagrange(s):
            return mpmath.fprod((s - 1 - x) / (mpmath.mpf(NODES[node]) - x) for x in np.delete(NODES, node))

        if modes.wave_count:
            expected = mpmath.quad(lambda s: (t - s) * mpmath.sinc(abs(k) * (t - s)) * lagrange(s), [0, t / 2, t])
        else:
            layer = min(0.5, 50 / k)
            cuts = [0, t - layer, t, t + layer, 2]
            expected = -mpmath.quad(lambda s: mpmath.exp(-k * abs(t - s)) / (2 * k) * lagrange(s), cuts)
    assert piece(np.array([1.3]))[0, 0] == pytest.approx(float(expected), abs=2e-12 / max(1, eigenvalue))


def test_overlap_is_an_envelope():
    """At Lobatto nodes P₁₂ looks like P₁₀, and ∫ P(τ) e^(-zτ) dτ is a Bessel function."""
    z = np.geomspace(0.1, 1e5, 200)
    exact = (special.ive(ORDER - 1.5, z) - special.ive(ORDER + 0.5, z)) / special.ive(0.5, z)
    assert (overlap(z) > 0.85 * exact).all()
    assert (overlap(z) < 1.2 * exact)[z > 30].all()
