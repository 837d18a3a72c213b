"""One small field, as the labelled arrays of xarray and pandas."""

import numpy as np
import pandas as pd
import xarray as xr

X = np.linspace(0.1, 0.9, 5)  # the coordinates along either axis
FIELD = np.add.outer(X, X**2)  # shape (5, 5); it differs from its transpose


def data_array(dims=("x", "y"), **coords):
    """`FIELD` as an xarray DataArray. Both of its coordinates are `X`, unless `coords` gives others."""
    coords = {name: (dims, value) if np.ndim(value) == 2 else value for name, value in coords.items()}
    return xr.DataArray(FIELD, dims=dims, coords={"x": X, "y": X} | coords)


def frame(index=X, columns=X, names=(None, None)):
    """`FIELD` as a pandas DataFrame. `names` are those of its index and of its columns."""
    return pd.DataFrame(FIELD, index=pd.Index(index, name=names[0]), columns=pd.Index(columns, name=names[1]))
