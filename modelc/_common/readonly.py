"""The mapping that models and results hand out."""

from __future__ import annotations

from typing import Any, NoReturn, TypeVar

V = TypeVar("V")


class ReadOnly(dict[str, V]):
    """A dict that refuses changes. Unlike a MappingProxyType it can be pickled and copied.

    Pickles hold this class's name and module, so both must stay.
    """

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; change a copy, dict(...), instead")

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse
    __ior__ = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)
