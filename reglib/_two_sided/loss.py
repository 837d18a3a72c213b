"""The refusal of a loss that is too strong: an imaginary slope of the source, which makes waves grow with t."""

import numpy as np

from .._marching.modes import Equation, l2_norm
from ..filters import DEEPEST, MILD
from . import shifting
from .white_noise import ModalData

LOSS = 100  # a loss may raise waves this many times, and more if they stay significantly above their noise
LEAST_SIGNAL_TO_NOISE = 3  # so many times above it


def refuse_strong_loss(equation: Equation, data: ModalData) -> None:
    """Going back against a loss makes waves grow, and no filter acts on waves."""
    modes, slope, (in_phi, in_g) = equation.modes, shifting.slopes(equation, None).mean(), data.white
    k = np.sqrt(modes.eigenvalues + slope)
    growth = (modes.eigenvalues + slope.real < (MILD / modes.T) ** 2) * np.exp(np.minimum(k.real * modes.T, DEEPEST))
    unwanted = l2_norm(growth * np.sqrt(in_phi + in_g / (np.abs(k) + 1 / modes.T) ** 2)) * data.unit
    if growth.max() > LOSS and LEAST_SIGNAL_TO_NOISE * unwanted > l2_norm(growth * equation.phi):
        raise ValueError(
            f"source holds a loss, {slope.imag:.3g}i times u, that raises travelling waves up to {growth.max():.1g} "
            "times before T. They are never filtered, so their noise would swamp the answer. Use a smaller T."
        )
