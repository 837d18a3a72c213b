"""A solve with known sides, from the problem to its `Outcome`.

The operator has modes, so the problem falls apart into one equation in t for each mode, and only a source couples them.
This package joins the parts that solve them. `_marching` integrates by the paper's method, and `_two_sided` by that of
chapter 8. `_wiener` fits the model of chapter 9, which chooses the filter and gives the error band. If α is known, that
model is not fitted until the band is read.

The files, in reading order:

    solving   has the steps of a solve.
    planes    finds φ and g from planes of values, if no slope was measured.
    estimate  gives the solution's values and derivatives.
    band      gives their standard deviations.
"""
