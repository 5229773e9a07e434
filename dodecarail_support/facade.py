"""Public classes are facades: each checks its arguments, and hands the work to an inner object.

A facade's plain names are promised to users. An inner object's plain names are for the rest of the project,
and may change. An underscore always means "keep out". `inside` is the one door between the two.
"""

from typing import Any, Generic, TypeVar

T = TypeVar("T")
F = TypeVar("F", bound="Facade[Any]")


class Facade(Generic[T]):
    def __init__(self, inner: T) -> None:
        self._inner = inner


def inside(facade: Facade[T]) -> T:
    return facade._inner  # noqa: SLF001


def facade_on(kind: type[F], inner: object) -> F:
    """A facade on an inner object that exists already, where the public constructor would make a new one."""
    facade = kind.__new__(kind)
    Facade.__init__(facade, inner)
    return facade
