"""Sources that are not the smooth functions which the integration assumes: each is solved, or its fault is named.

A source may have a domain, such as u ≥ 0; it may jump or have a pole; and it or a forcing may be computed in single
precision. To an iteration all of these look like a blow-up. So the solvers only say that they have failed, and the
cause is found here, by calling the source again near the values of u at which they gave up.

The files, in reading order:

    probing    calls the source where it may not be defined.
    roughness  zooms in on the roughest place of a function, to tell a jump from what is merely steep.
    precision  measures the rounding of the source and the forcing, before a solve.
    domain     names an edge of the source's domain.
    jumps      names a jump or a pole.
    solving    has the entry point, `solve_minding_source`.
"""
