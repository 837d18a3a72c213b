"""How a check becomes a warning, and how to add one.

A check is a generator. It yields a message if it finds its fault, and nothing otherwise. The message names a cause and
a cure. `solve` goes through three lists of checks, each of which has the likeliest cause first:

1. `data_checks.before` looks at the data alone, before any solve.
2. `fit_checks.of_holdout` looks at the prediction of a held-out plane, if one was asked for.
3. `fit_checks.after` looks at the `Summary` of the fit, if the data chose the filter.

Only the first message is given, since one cause usually explains the later signs too. Generators are lazy, so the
checks after that message never run, and never call the user's source.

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


def warn_of_first(messages: Iterator[str]) -> bool:
    """Run a list of checks as far as its first message, warn with that, and say whether there was one."""
    # Faulty data may make a check overflow or divide by zero, and NumPy's own warnings would only distract.
    with np.errstate(all="ignore"):
        message = next(messages, None)
        if message:
            _checks.warn(message)
    return bool(message)
