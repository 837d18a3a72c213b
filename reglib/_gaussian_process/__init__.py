"""The fit on a `Window`: Gaussian process regression, with a prior that is fitted by marginal likelihood.

Chapter 12 describes its four stages, which follow Rasmussen and Williams' chapters 2 and 5. A field is a sum of waves
that go on beyond the window, with Gaussian coefficients. Their prior covariance is Σ, the matrix B takes them to the
readings v, and the noise has the covariance N. So the readings have the covariance C = B Σ B* + N. For a plane, C is
far too large to form, but it is a sum of products of a small matrix for each side, and so it is quick to apply.

`solving.solve_on_window` is the way in, and lists the steps. In reading order, the other files are:

    rounding              what makes a problem the same in all units
    sides                 the waves along one side of the window
    readings              the data in our units, and how a field depends on t
    orientation           what makes a problem the same in any order of its readings
    prior                 the components of the prior, and their penalties; a new one is added here
    basis                 bases in which the readings are nearly independent
    covariance            the model, which is the sum of the components, each times its weight
    likelihood            the marginal likelihood of the weights
    scoring               the search for its maximum
    conjugate_gradients   the iteration that solves with C
    preconditioner        an approximate inverse of C, and the filling of holes
    uneven                readings of unequal precision
    fitting               the rounds of the fit
    outliers              faulty readings
    tiles                 how an answer at many points is worked in parts
    envelope, posterior   the posterior mean
    sampling, variance    the posterior variance
    periodicity           a periodic pattern that was taken for noise
    extension, sources    a source or a forcing
    residuals, summary    what is left of the readings, and what the warnings need to know

Units. Lengths and depths are in units of T, so the nearest plane of readings is at t = 0 and the hidden face at t = 1.
Values of u are divided by the root mean square of the largest row, after any large offset has been set aside.
`readings.read` converts to these units, and `Field` and `WindowBand` convert back. The particular solution for a source
stays in the user's units. Before all that, `orientation` sorts the axes and may mirror or swap them, so x and y in the
other files need not be the user's.

The words, and the axes of the arrays:

    row           One whole plane of readings: of u at some depth, or of the slope g. It is not a line of the grid.
                  Readings have shape (rows, nx, ny). A line of readings is a plane with ny = 1.
    hole          A reading that is missing. It is NaN in `Readings`, and holds a guess in readings that are "filled".
    side          One axis of the window, x or y.
    node          One wavenumber along a side. The first three nodes are not waves; see `sides.Node`.
    spectrum      A variance for each pair of a node along x and a node along y, shape (nodes_x, nodes_y). It may stop
                  short of the last nodes, so `nodes_x` and `nodes_y` differ from one array to another.
    feature       The cosine or the sine of a node, so features_x = 2 × nodes_x.
    kind          One of the four ways in which a field may depend on t. The far field, from beyond T, comes first.
    coefficients  A field's have shape (kinds, features_x, features_y). The readings also have coefficients, in a
                  `Basis`, and those have the readings' shape.
    stack         A first axis that holds several independent fields or sets of readings, such as the band's draws.
    component     One term of C, which is a field or a noise with a fixed spectrum.
    weight        The variance by which the fit multiplies a component. Weights have shape (components,).
    core          The first few coefficients of the readings along each side, whose correlations are all kept.
    dual          C⁻¹ v, which Rasmussen and Williams call α. It has the readings' shape. We call B* C⁻¹ v its
                  back projection.
    estimator     The posterior mean as a linear map, from any readings to the coefficients of their field.
"""
