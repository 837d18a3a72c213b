"""The fit on a `Window`: Gaussian process regression, with a prior that is fitted by marginal likelihood. Chapter 12.

Its steps are those of Rasmussen and Williams' chapters 2 and 5. The covariance K of the readings is never formed: it is
a sum over waves along each side. Lengths are in units of T.

In reading order: `sides` and `readings` (the waves, and how they depend on depth); `prior` and `covariance` (the
components, and their weighted sum); `likelihood`, `scoring` and `fitting` (the marginal likelihood, and its maximum);
`conjugate_gradients` and `preconditioner` (solving with K); `outliers` (faulty readings); `envelope` and `posterior`
(the posterior mean); `variance` (the posterior variance); `sources` (a right-hand side); `solving` (the steps of a
solve).
"""
