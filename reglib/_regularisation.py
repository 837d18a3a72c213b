"""How a solve is to be regularised: the method, the filter and the rule, settled from the arguments of `solve`."""

from typing import Any, NamedTuple

import numpy as np

from . import _checks, filters
from ._stated_noise import StatedNoise
from .filters import Filter

METHODS = ("two-sided", "paper", "unregularised")
LEAST_ALPHA = 1e-250  # Gains of 1/α, times the data, must stay below the largest float.


class Regularisation(NamedTuple):
    """The choices of `solve`, with their defaults filled in.

    Attributes:
        method: One of `METHODS`.
        rule: "auto" and "discrepancy" choose from the data. With "given" and "a-priori" α is known beforehand, and
            "none" belongs to the unregularised method.
        filter: It is None for Wiener's filter, and for the unregularised method.
        alpha: It is None unless it is known beforehand.
    """

    method: str
    rule: str
    filter: str | Filter | None
    alpha: float | None

    @property
    def is_chosen_from_data(self) -> bool:
        return self.rule in ("auto", "discrepancy")

    @property
    def filter_name(self) -> str:
        if self.filter is None:
            return "wiener" if self.rule == "auto" else "none"
        return self.filter if isinstance(self.filter, str) else "user's"


def settle(
    method: str,
    rule: str | None,
    filter: str | Filter | None,
    alpha: float | None,
    P: float | None,
    stated: StatedNoise,
) -> Regularisation:
    """Check that these arguments of `solve` belong together, and fill in the defaults."""
    if method == "unregularised":
        if any(value is not None for value in (alpha, filter, rule, P)):
            raise ValueError("method='unregularised' takes no alpha, filter, rule or P. Leave them out.")
        return Regularisation(method, rule="none", filter=None, alpha=None)

    if alpha is None:
        rule = _checked_rule(method, rule, P)
        alpha = _alpha_by_rule(method, rule, P, stated)
    else:
        alpha = _checked_alpha(alpha, rule, P)
        rule = "given"

    if filter is None and rule != "auto":
        filter = "paper"
    if filter is not None:  # Try it on a few modes, so that a bad filter fails before any work is done.
        filters.damping(filter, alpha=1.0, kT=np.array([-1.0, 0.0, 50.0]))
    return Regularisation(method, rule, filter, alpha)


def refuse_on_a_window(**options: Any) -> None:
    """A window has no modes to filter, so each of these arguments of `solve` must have its default."""
    defaults = {"method": "two-sided", "rule": "auto"}
    for name, value in options.items():
        is_default = value is None or (isinstance(value, str) and value == defaults.get(name))
        if not is_default:
            raise ValueError(
                f"{name}={value!r:.60} needs the operator's modes, and a Window has none. Leave it out; a larger sigma "
                "gives a smoother answer, if that is what you want. If you know the condition that u meets at the "
                "sides, use an Interval or a Box, which do have modes."
            )


def _checked_alpha(alpha: float, rule: str | None, P: float | None) -> float:
    if rule is not None or P is not None:
        raise ValueError(
            "alpha is given, but so is rule or P, and those serve only to choose alpha. Leave out either alpha, or "
            "both rule and P."
        )
    if _checks.positive("alpha", alpha) < LEAST_ALPHA:
        raise ValueError(f"alpha must be at least {LEAST_ALPHA:g}, or 1/alpha overflows; got {alpha}.")
    return float(alpha)


def _checked_rule(method: str, rule: str | None, P: float | None) -> str:
    """The rule that was asked for; or else the one that takes P, if that is given, or the method's default."""
    allowed = ("a-priori",) if method == "paper" else ("auto", "discrepancy", "a-priori")
    if rule is None:
        rule = allowed[0] if P is None else "a-priori"
    _checks.option(f"rule, for method={method!r},", rule, allowed)
    if P is not None and rule != "a-priori":
        raise ValueError(f"P is used only by rule='a-priori'. Leave P out for rule={rule!r}.")
    return rule


def _alpha_by_rule(method: str, rule: str, P: float | None, stated: StatedNoise) -> float | None:
    """The a priori rule's α = ε/P, or None for a rule that needs the data."""
    if rule == "auto":
        return None
    eps = max(stated.phi or 0, stated.g or 0)
    if not eps:
        raise ValueError(
            f"method={method!r} with rule={rule!r} needs a positive noise level, from which it chooses alpha. Give "
            "sigma or noise, or give alpha itself in place of a rule."
        )
    if rule == "discrepancy":
        return None
    return eps / _checks.positive("P", 1.0 if P is None else P)
