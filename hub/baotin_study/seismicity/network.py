"""Maximum magnitude of grid cells from their geophysical features, by a small neural network."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from baotin_edge.errors import InputError
from baotin_hub.tables.table import Floats

HIDDEN_SIZES = (1, 2, 4, 8, 16)
_FOLDS, _MIN_CELLS, _MAX_CELLS = 5, 15, 20_000


@dataclass(frozen=True, eq=False)
class Network:
    hidden: int
    rmse: float  # cross-validated
    rmse_of_mean: float  # of predicting the mean, on the same folds
    rmse_by_hidden: dict[int, float]
    held_out: Floats  # each training cell as predicted without its fold; NaN elsewhere
    mmax: Floats  # every cell; NaN where a feature is missing
    outside: NDArray[np.bool_]  # a feature lies beyond the range of the training cells


def fit_network(features: Floats, known: Floats) -> Network:
    """One row a cell. `known` is NaN for the cells that are only to be predicted."""
    whole = np.isfinite(features).all(axis=1)
    training = whole & np.isfinite(known)
    x, y = features[training], known[training]
    if not _MIN_CELLS <= len(y) <= _MAX_CELLS:
        raise InputError(
            f"the network trains on {_MIN_CELLS} to {_MAX_CELLS:,} cells that have every "
            f"feature and a known maximum magnitude; there are {len(y)}"
        )
    folds = KFold(_FOLDS, shuffle=True, random_state=0)

    def error(predicted: Floats) -> float:
        return float(np.sqrt(np.mean((predicted - y) ** 2)))

    held_out, mmax = np.full((2, len(known)), np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the held-out error is the judge
        tried = {size: cross_val_predict(_model(size), x, y, cv=folds) for size in HIDDEN_SIZES}
        errors = {size: error(predicted) for size, predicted in tried.items()}
        hidden = min(errors, key=lambda size: errors[size])
        mmax[whole] = _model(hidden).fit(x, y).predict(features[whole])
    held_out[training] = tried[hidden]
    baseline = error(cross_val_predict(DummyRegressor(), x, y, cv=folds))
    outside = ((features < x.min(axis=0)) | (features > x.max(axis=0))).any(axis=1)
    return Network(hidden, errors[hidden], baseline, errors, held_out, mmax, np.asarray(outside))


def _model(hidden: int) -> Any:
    network = MLPRegressor(
        hidden_layer_sizes=(hidden,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.3,
        max_iter=200,
        random_state=0,
    )
    return make_pipeline(StandardScaler(), network)
