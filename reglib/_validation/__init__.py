"""What judges an answer: the warnings, the check by a held-out plane, and the a posteriori bound.

The warnings are those of the book's page "Warnings and limits". Holdout validation (chapter 11) predicts the nearest
plane from the others, and widens the band by the miss. The a posteriori bound (chapter 10) applies conditional
stability to the computed solution, and so holds however the filter was chosen.

In reading order: `diagnostics` (how a check becomes a warning, and how to add one); `data_checks` (the checks before a
solve); `summary` (what a fit reports); `fit_checks` (the checks after a solve); `holdout` (the prediction, and the
choice of planes); `widening` (the band that includes its miss); `guarantee` (the bound).
"""
