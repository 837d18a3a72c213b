"""Stand-ins for the labelled arrays of xarray and pandas, so that the tests need neither library."""

import numpy as np

X = np.linspace(0.1, 0.9, 5)  # the coordinates along either axis
FIELD = np.add.outer(X, X**2)  # shape (5, 5); it differs from its transpose


class Labelled:
    """Values with the attributes of an xarray or a pandas object."""

    def __init__(self, values, **labels):
        self.values = values
        vars(self).update(labels)

    def __array__(self, dtype=None, copy=None):
        return self.values


def data_array(dims=("x", "y"), **coords):
    """`FIELD` as an xarray DataArray. Both of its coordinates are `X`, unless `coords` gives others."""
    return Labelled(FIELD, dims=dims, coords={"x": X, "y": X} | coords)


def frame(index=X, columns=X, names=(None, None)):
    """`FIELD` as a pandas DataFrame. `names` are those of its index and of its columns."""
    return Labelled(FIELD, index=Labelled(index, name=names[0]), columns=Labelled(columns, name=names[1]))
