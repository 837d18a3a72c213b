"""The Cauchy problem u_tt = Au + source(t, u) + forcing(t, x): an operator, data, and a right-hand side.

Nothing is solved here. The user's arguments are checked, and the data are turned into values on the grid and, if the
operator has modes, into coefficients.

In reading order, the files are:

    _cauchy.py     `CauchyProblem`, which the user makes, and `data_of`, which hands it to the solvers.
    _data.py       `ProblemData`, the problem as the solvers see it.
    _arguments.py  The checks of each argument, and the reading of a plane of data.
    _labels.py     The checks of labelled arrays, such as those of xarray and pandas, against each other.
    _cut_off.py    `cut_off`, which makes a locally Lipschitz source globally Lipschitz.
"""

from ._arguments import Data
from ._cauchy import CauchyProblem
from ._cut_off import cut_off
from ._data import Term

__all__ = ["CauchyProblem", "Data", "Term", "cut_off"]
