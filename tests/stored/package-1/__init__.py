"""The model holling2_harvest. Written by `modelc build` from its spec; do not edit.

Parameters can be changed by keyword in each call. `model` is the modelc.Model for all else.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modelc.packaged import open_package

State = ArrayLike | Mapping[str, ArrayLike]

model = open_package(__file__)


def rhs(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    return model.with_parameters(parameters).rhs(x, t)


def jacobian(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    return model.with_parameters(parameters).jacobian(x, t)


def parameter_jacobian(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    return model.with_parameters(parameters).parameter_jacobian(x, t)


def tensor(order: int, x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    return model.with_parameters(parameters).tensor(order, x, t)
