"""Independent solutions of both regularised equations, by SciPy's integrators. They share no code with the solver."""

import numpy as np
from scipy import fft
from scipy.integrate import solve_bvp, solve_ivp


def sine_transform(u):
    return fft.dst(u, 1, norm="ortho")


def paper_by_ivp(phi, g, source, alpha, T=1.0, method="DOP853", rtol=1e-13, **options):
    """The paper's equation on (0, 1) with Dirichlet ends, as ODEs for b and for y(t) = e^(-kt) a(t)/Q."""
    n = len(phi)
    k = np.pi * np.arange(1, n + 1)
    log_floor = np.logaddexp(-k * T, np.log(alpha))

    def u(t, state):
        return sine_transform(np.exp(k * (t - T) - log_floor) * state[:n] + state[n:]) / 2

    def slope(t, state):
        F = sine_transform(source(t, u(t, state))) / k
        return np.concatenate([np.exp(-k * t) * F, -k * state[n:] - F])

    phi, g = sine_transform(phi), sine_transform(g)
    start = np.concatenate([phi + g / k, phi - g / k])
    # Near its stability limit DOP853's interpolant is far less accurate than its steps, hence max_step.
    defaults = {"atol": np.repeat([rtol * alpha, rtol], n), "dense_output": True, "max_step": 1 / k[-1]}
    options = defaults | options
    result = solve_ivp(slope, (0, T), start, method=method, rtol=rtol, **options)
    assert result.success, result.message
    states = result.sol or (lambda t: result.y[:, list(result.t).index(t)])
    return lambda times: np.array([u(t, states(t)) for t in times])


def two_sided_by_bvp(phi, g, source, alpha, T, guess):
    """The two-sided equation with the paper's filter, as the boundary value problem a(0) + α a(T) = φ + g/k."""
    n = len(phi)
    k = np.pi * np.arange(1, n + 1)
    phi, g = sine_transform(phi), sine_transform(g)

    def slope(t, state):
        f = np.array([source(s, u) for s, u in zip(t, sine_transform(state[:n].T), strict=True)])
        return np.vstack([state[n:], (k**2 * state[:n].T + sine_transform(f)).T])

    def ends(near, far):
        a0, aT, b0 = near[:n] + near[n:] / k, far[:n] + far[n:] / k, near[:n] - near[n:] / k
        return np.concatenate([a0 + alpha * aT - (phi + g / k), b0 - (phi - g / k)])

    t = np.linspace(0, T, 200)
    u = sine_transform(guess(t)).T
    result = solve_bvp(slope, ends, t, np.vstack([u, np.gradient(u, t, axis=1)]), tol=1e-8, max_nodes=20000)
    assert result.success, result.message
    return lambda times: sine_transform(result.sol(times)[:n].T)
