"""The compiled code of one spec, built on first use and shared by all its models."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from modelc._common.forks import ForkSafeLock, cached_property
from modelc._compiler.ir.constants import Constant
from modelc._compiler.ir.derivatives import SparseJacobian, sparse_jacobian
from modelc._compiler.ir.field import Field
from modelc._compiler.native.function import BatchFunction
from modelc._compiler.spec.spec import Spec

T = TypeVar("T")


class Kernels:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._built: dict[Hashable, Any] = {}
        self._lock = ForkSafeLock()

    def get(self, build: Callable[..., T], *options: Hashable) -> T:
        """`build(field, *options)`, called once, on a copy of the field that it may extend."""
        key = (build, *options)
        if key not in self._built:
            with self._lock:
                if key not in self._built:
                    self._built[key] = build(self._field.copy(), *options)
        found: T = self._built[key]
        return found

    @cached_property
    def smooth(self) -> bool:
        return self._field.smooth

    @cached_property
    def autonomous(self) -> bool:
        return self._field.autonomous

    def tensor(self, order: int) -> BatchFunction:
        return self.get(_tensor, order)

    def parameter_jacobian(self) -> BatchFunction:
        return self.get(_parameter_jacobian)

    def jacobian_entries(self) -> SparseJacobian:
        return self.get(_jacobian_entries)

    def sparse_jacobian(self) -> BatchFunction:
        """The values of `jacobian_entries`."""
        return self.get(_sparse_jacobian)

    def outputs(self) -> BatchFunction:
        return self.get(_outputs)

    def form(self, order: int) -> BatchFunction:
        return self.get(_form, order)

    def without_events(self) -> Kernels:
        return self.get(_without_events)


class Parts(NamedTuple):
    """What a Model is made of."""

    spec: Spec
    kernels: Kernels
    constants: dict[str, Constant]


def _without_events(field: Field) -> Kernels:
    return Kernels(Field(field.rhs, len(field.parameters)))


def _tensor(field: Field, order: int) -> BatchFunction:
    from modelc._compiler.emit.tensors import tensor_header

    shape = (len(field.states),) * (order + 1)
    return BatchFunction({"functions.h": tensor_header(field, order)}, shape)


def _parameter_jacobian(field: Field) -> BatchFunction:
    from modelc._compiler.emit.tensors import parameter_jacobian_header

    shape = (len(field.states), len(field.parameters))
    return BatchFunction({"functions.h": parameter_jacobian_header(field)}, shape)


def _jacobian_entries(field: Field) -> SparseJacobian:
    return sparse_jacobian(field.rhs, field.states)


def _sparse_jacobian(field: Field) -> BatchFunction:
    from modelc._compiler.emit.tensors import many_values_header

    slopes = _jacobian_entries(field).slopes
    return BatchFunction({"functions.h": many_values_header(slopes)}, (len(slopes),))


def _outputs(field: Field) -> BatchFunction:
    from modelc._compiler.emit.tensors import values_header

    return BatchFunction({"functions.h": values_header(field.outputs)}, (len(field.outputs),))


def _form(field: Field, order: int) -> BatchFunction:
    from modelc._compiler.emit.tensors import form_header

    return BatchFunction({"functions.h": form_header(field, order)}, (len(field.states),))
