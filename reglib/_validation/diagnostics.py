"""How the checks become a warning, and how to add one.

A check is a generator. It yields a message if it finds its fault, and nothing otherwise. The message names a cause and
a cure. `solve` goes through these lists of checks, each of which has the likeliest cause first:

1. `data_checks.before` looks at the data alone, before any solve.
2. `fit_checks.of_any_solve` looks at the answer, whatever the method.
3. `fit_checks.of_holdout` looks at the prediction of a held-out plane, if one was asked for.
4. `fit_checks.after` looks at the `Summary` of the fit, if the data chose the filter.

A solve gives one warning. It holds every `Grave` message and every `Notice`, so that none of those is ever hidden. Of
the milder messages it holds only the very first finding, since one cause usually explains the later signs too.

To add a warning:

1. Write its check in `data_checks` or `fit_checks`, and name its threshold at the top of that file. This one is short:

       def _check_magnification(summary: Summary) -> Iterator[str]:
           if summary.magnification > STRONG_SOURCE:
               yield f"The source magnifies the noise about {summary.magnification:.2g} times ... Try a smaller T."

2. Add a line like `yield from _check_magnification(summary)` to `before` or `after`, below any likelier cause.
3. If it needs something from a fit, add a field with a harmless default to `Summary`, and set it in that fit.
4. Add a row to book/warnings.md, and a case to tests/user/test_advice.py, which follows the message's advice.
"""

from collections.abc import Iterator

import numpy as np

from .. import _checks


class Grave(str):
    """A message which says that the answer may be worthless, and not just less accurate than its band says."""


class Notice(str):
    """A message which says what the solve did with the user's input. No other finding explains it away."""


def findings(checks: Iterator[str]) -> list[str]:
    """Run a list of checks, and return their messages."""
    # Faulty data may make a check overflow or divide by zero, and NumPy's own warnings would only distract.
    with np.errstate(all="ignore"):
        return list(checks)


def warn_of(messages: list[str]) -> None:
    """Give one warning for all the findings of a solve, if there are any.

    The grave ones come first, because a program filters a warning by how it begins.
    """
    notices = [message for message in messages if isinstance(message, Notice)]
    causes = [message for message in messages if not isinstance(message, Notice)]
    grave = [message for message in messages if isinstance(message, Grave)]
    milder_cause = [message for message in causes[:1] if not isinstance(message, Grave)]
    if messages:
        _checks.warn("\nAlso: ".join([*grave, *milder_cause, *notices]))
