"""The refusal of a loss that is too strong: an imaginary slope of the source, which makes waves grow with t."""

import numpy as np

from .._marching.modes import Equation, l2_norm
from ..filters import DEEPEST, MILD
from . import shifting
from .white_noise import ModalData

# A loss may always raise waves by this factor. It may raise them more if they stay well above their noise, which means
# at least LEAST_SIGNAL_TO_NOISE times above it.
LOSS = 100
LEAST_SIGNAL_TO_NOISE = 3


def refuse_strong_loss(equation: Equation, data: ModalData) -> None:
    """Raise a `ValueError` if a loss in a complex problem would let the noise swamp the waves.

    Going back against a loss makes waves grow, and no filter acts on waves.
    """
    modes = equation.modes
    slope = shifting.slopes(equation, None).mean()
    k = np.sqrt(modes.eigenvalues + slope)  # This is complex, and its real part is the rate of growth; shape (modes,).

    # Only the modes count that would be waves without the loss, or would grow too mildly to be filtered.
    is_unfiltered = modes.eigenvalues + slope.real < (MILD / modes.T) ** 2
    exponent = np.minimum(k.real * modes.T, DEEPEST)
    growth = np.where(is_unfiltered, np.exp(exponent), 0)

    # This is the variance of the noise in φ + g/k. Where k is small, g acts for at most the time T.
    variance = data.white.phi + data.white.g / (np.abs(k) + 1 / modes.T) ** 2
    noise_at_T = l2_norm(growth * np.sqrt(variance)) * data.unit
    signal_at_T = l2_norm(growth * equation.phi)
    if growth.max() > LOSS and LEAST_SIGNAL_TO_NOISE * noise_at_T > signal_at_T:
        raise ValueError(
            f"source holds a loss, {slope.imag:.3g}i times u, that makes travelling waves grow by a factor of up to "
            f"{growth.max():.1g} before T. Travelling waves are never filtered, so their noise would swamp the answer. "
            "Use a smaller T."
        )
