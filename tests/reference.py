"""Independent solutions of both regularised equations, by SciPy's integrators. They share no code with the solver.

Both take phi and g on the n inner points of (0, 1), with Dirichlet ends. Both return a function that takes a list of
times, and gives u with the shape (times, n). In each mode a = u + u_t/k is the growing part, and b = u - u_t/k fades.
"""

import numpy as np
from scipy import fft
from scipy.integrate import solve_bvp, solve_ivp


def sine_transform(u):
    """Along the last axis. It is its own inverse."""
    return fft.dst(u, 1, norm="ortho")


def paper_by_ivp(phi, g, source, alpha, T=1.0, method="DOP853", rtol=1e-13, **options):
    """The paper's equation, as ODEs for y(t) = e^(-kt) a(t)/Q and for b. The state holds y and then b, shape (2n,)."""
    n = len(phi)
    k = np.pi * np.arange(1, n + 1)
    log_floor = np.logaddexp(-k * T, np.log(alpha))  # Q = e^(-kT)/(α + e^(-kT)), and this is the log of its denominator

    def u(t, state):
        a = np.exp(k * (t - T) - log_floor) * state[:n]
        b = state[n:]
        return sine_transform(a + b) / 2

    def slope(t, state):
        F = sine_transform(source(t, u(t, state))) / k
        return np.concatenate([np.exp(-k * t) * F, -k * state[n:] - F])

    phi = sine_transform(phi)
    g = sine_transform(g)
    start = np.concatenate([phi + g / k, phi - g / k])
    defaults = {
        "atol": np.repeat([rtol * alpha, rtol], n),  # an error in y is amplified by up to 1/α
        "dense_output": True,
        "max_step": 1 / k[-1],  # near its stability limit, DOP853's interpolant is far less accurate than its steps
    }
    options = defaults | options
    result = solve_ivp(slope, (0, T), start, method=method, rtol=rtol, **options)
    assert result.success, result.message

    def state_at(t):
        """Without dense output, t must be one of the times in `t_eval`."""
        if result.sol is not None:
            return result.sol(t)
        return result.y[:, list(result.t).index(t)]

    return lambda times: np.array([u(t, state_at(t)) for t in times])


def two_sided_by_bvp(phi, g, source, alpha, T, guess):
    """The two-sided equation with the paper's filter, as the boundary value problem a(0) + α a(T) = φ + g/k.

    The state holds the modes of u and then those of u_t. The iteration starts from `guess`, a function of the times.
    """
    n = len(phi)
    k = np.pi * np.arange(1, n + 1)
    phi = sine_transform(phi)
    g = sine_transform(g)

    def slope(times, states):
        """`states` has the shape (2n, times)."""
        modes = states[:n].T
        f = np.array([source(t, u) for t, u in zip(times, sine_transform(modes), strict=True)])
        acceleration = k**2 * modes + sine_transform(f)
        return np.vstack([states[n:], acceleration.T])

    def ends(near, far):
        a_near = near[:n] + near[n:] / k
        a_far = far[:n] + far[n:] / k
        b_near = near[:n] - near[n:] / k
        return np.concatenate([a_near + alpha * a_far - (phi + g / k), b_near - (phi - g / k)])

    mesh = np.linspace(0, T, 200)
    guessed = sine_transform(guess(mesh)).T
    start = np.vstack([guessed, np.gradient(guessed, mesh, axis=1)])
    result = solve_bvp(slope, ends, mesh, start, tol=1e-8, max_nodes=20000)
    assert result.success, result.message
    return lambda times: sine_transform(result.sol(times)[:n].T)
