"""The operator A: a grid, eigenvalues λ_p, and the change to and from the coefficients of its modes X_p.

In that basis u_tt = Au falls apart into one ordinary differential equation for each mode (chapter 1 of the book). On an
interval or a box the modes are sines and cosines, and the change is an FFT. For a matrix they are its eigenvectors.
A `Window` has no modes, and so lies outside this package.

In reading order, the files are:

    _operator.py     `Operator`, the base class, and the two functions through which the solvers look inside one.
    _eigenbasis.py   What the solvers need of the modes, with general methods that serve any operator.
    _query.py        What may be asked of a series of modes: a derivative, or values at other points.
    _slabs.py        Answering such a query in bounded memory.
    _arrays.py       Small tools for arrays on a grid.
    _order.py        Putting a labelled array into the order of a grid.
    _functions.py    Calling a user's function on a grid.

    _grids.py        `Interval` and `Box`.
    _grid_basis.py   Their modes, which are products of the modes of each axis.
    _axis.py         The grid, the modes and the transforms of one axis.
    _gauss_rule.py   Accurate Fourier integrals of a function along one axis.
    _side_misfit.py  How far data break the side condition at the ends of one axis.

    _matrix.py       `Matrix` and its modes.
    _eigen.py        Its eigenproblem, solved so that small eigenvalues stay accurate beside huge ones.
"""

from ._grids import Box, Interval
from ._matrix import Matrix
from ._operator import Operator

__all__ = ["Box", "Interval", "Matrix", "Operator"]
