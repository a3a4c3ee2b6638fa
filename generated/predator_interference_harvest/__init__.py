"""The model predator_interference_harvest. Written by `modelc build` from its spec; do not edit.

Parameters can be changed by keyword in each call. `model` is the modelc.Model for all else.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from modelc.packaged import open_package

if TYPE_CHECKING:
    from scipy.sparse import csc_array

State = ArrayLike | Mapping[str, ArrayLike]

model = open_package(__file__)


def rhs(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    """The time derivative f.

    Args:
        x: One state or many, of shape (..., n), or a mapping by name.
        t: The time, or an array of times that broadcasts against the states.
        **parameters: Values that replace the spec's in this call.
    """
    return model.with_parameters(parameters).rhs(x, t)


def jacobian(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    """[..., i, j] is d f_i / d x_j.

    Args:
        x: One state or many, of shape (..., n), or a mapping by name.
        t: The time, or an array of times that broadcasts against the states.
        **parameters: Values that replace the spec's in this call.
    """
    return model.with_parameters(parameters).jacobian(x, t)


def sparse_jacobian(x: State, /, t: float = 0.0, **parameters: float) -> "csc_array":
    """`jacobian` as a SciPy array that stores the entries of `jacobian_pattern`, zero or not.

    Args:
        x: One state, or a mapping by name.
        t: The time.
        **parameters: Values that replace the spec's in this call.
    """
    return model.with_parameters(parameters).sparse_jacobian(x, t)


def jacobian_pattern() -> "csc_array":
    """A SciPy array that is true on the diagonal and wherever `jacobian` can be nonzero."""
    return model.jacobian_pattern()


def parameter_jacobian(x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    """[..., i, j] is d f_i / d p_j, in the order of `model.parameters`.

    Args:
        x: One state or many, of shape (..., n), or a mapping by name.
        t: The time, or an array of times that broadcasts against the states.
        **parameters: Values that replace the spec's in this call.
    """
    return model.with_parameters(parameters).parameter_jacobian(x, t)


def tensor(order: int, x: State, /, t: ArrayLike = 0.0, **parameters: float) -> NDArray[np.float64]:
    """All partial derivatives of one order: [..., i, j, k] is d2 f_i / d x_j d x_k.

    Args:
        order: From 0, which gives `rhs`, to 30.
        x: One state or many, of shape (..., n), or a mapping by name.
        t: The time, or an array of times that broadcasts against the states.
        **parameters: Values that replace the spec's in this call.
    """
    return model.with_parameters(parameters).tensor(order, x, t)
