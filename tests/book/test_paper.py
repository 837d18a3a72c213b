"""Section 5's scheme against a literal transcription. The printed tables are checked in the notebook."""

import numpy as np
import pytest
from scipy.integrate import fixed_quad

from reglib import paper


def literal(eps, N, M, K, r_phi, r_g, a, g_noise):
    def integral(f, low=0.0, high=1.0):
        cuts = np.linspace(low, high, 5)
        return sum(fixed_quad(f, cuts[i], cuts[i + 1], n=20)[0] for i in range(4))

    def rand(r, x):
        return np.interp(x, np.linspace(0, 1, np.size(r)), np.ravel(r))

    def g(x):
        clean = a * x**2 * (1 - x)
        return clean + eps * rand(r_g, x) * (clean * np.sqrt(105) / abs(a) if g_noise == "relative" else 1)

    def mode(k, i):
        def kernel(t, sign):
            return (np.exp(k * t) / (1 + eps * np.exp(k)) + sign * np.exp(-k * t)) / 2

        def moment(f):
            return integral(lambda x: f(x) * np.sin(k * x))

        def integrand(j):
            def source(s):
                return lambda x: v[j](x) ** 3 / a**3 + 2 * a * s * (1 - 3 * x) - s**3 * x**6 * (1 - x) ** 3

            return lambda s: kernel(i / M - s, -1) * moment(source(s[:, None]))

        steps = sum(integral(integrand(j), j / M, (j + 1) / M) for j in range(i))
        return 2 * (kernel(i / M, 1) * moment(v[0]) + (kernel(i / M, -1) * moment(g) + steps) / k)

    v, ks = [lambda x: eps * rand(r_phi, x)], np.pi * np.arange(1, N + 1)
    for i in range(1, M + 1):
        w = [mode(k, i) for k in ks]
        v.append(lambda x, w=w: w @ np.sin(np.outer(ks, x)))
    x = np.linspace(0, 1, K + 1)
    return [np.linalg.norm(v[i](x) - a * i / M * x**2 * (1 - x)) for i in range(M + 1)]


@pytest.mark.parametrize(
    ("eps", "N", "r_phi", "r_g", "a", "g_noise"),
    [
        (0.1, 2, 0.7, -0.4, 1, "relative"),
        (1e-3, 5, -0.2, 0.9, -2.5, "relative"),
        (0.05, 3, [0.3, -1, 0.5, 0.2, 0.9], [1, 0, -0.5, 0.1, -1], 0.5, "additive"),
    ],
)
def test_scheme(eps, N, r_phi, r_g, a, g_noise):
    errors = paper.errors(eps, N, 4, 7, (r_phi, r_g), a=a, g_noise=g_noise)
    np.testing.assert_allclose(errors, literal(eps, N, 4, 7, r_phi, r_g, a, g_noise), rtol=1e-10)


def test_many_modes_do_not_overflow():
    assert paper.errors(1e-8, N=400)[6] < paper.errors(1e-8, N=2)[6] / 5
