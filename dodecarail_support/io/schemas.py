"""Holding the JSON of a saved file against the shape that it should have."""

from typing import Annotated, Any, TypeVar

import msgspec

from dodecarail_support.errors import InputError

T = TypeVar("T")

Natural = Annotated[int, msgspec.Meta(ge=0)]


def shaped(data: Any, shape: type[T]) -> T:
    try:
        return msgspec.convert(data, shape)
    except msgspec.ValidationError as error:
        raise InputError(str(error)[:200]) from None


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise InputError(otherwise)
