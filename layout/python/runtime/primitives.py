"""What the compiler gives the library. Here are only the declarations, for readers and for type checkers.

The compiler works out which kinds each variable may hold, and drops the code for all others. So in

    if isinstance(x, list):
        return peek(payload(x))

the test costs nothing where x is surely a list, and the return is not linked where it never is one. An operator on
what are surely numbers is done in registers. On anything else it calls its function in `operators`.

Besides:

- A module's own variable is written `name = 0`, and holds a number.
- `raise IndexError` is a fault of that name, on the user's line. `raise ValueError("step-of-zero")` gives it another.
- `raise NotImplementedError("float-needed")` is for what Python can do and we cannot. No `except` catches it.
- A `try` catches nothing. Its one handler is `except BaseException:`, which tidies up and ends with `raise`.
- A function whose every return is a tuple of so many values gives them in registers, and makes no tuple.
"""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Char:
    """A string of one character. `isinstance(x, str)` holds of this and of `Text`."""


class Text:
    """A string of any other length."""


class Keys:
    """What `dict.keys` gives."""


class Values:
    """What `dict.values` gives."""


class Items:
    """What `dict.items` gives."""


class Function:
    """A function or a lambda, as a value."""


class Generator:
    """What a function with a `yield` gives, and so what every iterator is."""


END: Any = ...  # a value of a kind of its own, to be tested with `is`


def built_in(*names: str) -> Callable[[_Function], _Function]:
    """Users know the function by these names, such as "len", "math.gcd" or, for a method, "list.append".

    A method's first argument is surely of its class. Any other argument may be anything.
    """
    raise NotImplementedError


def specialised(function: _Function) -> _Function:
    """It is compiled again for each mix of kinds in its arguments, so it should do little but choose by them.

    Any other function is compiled once, for all that it is ever given. So is what it returns.
    """
    raise NotImplementedError


def payload(value: Any) -> int:
    """An object's address, or a character's code. See `kinds.py`."""
    raise NotImplementedError


def make(kind: type, payload: int) -> Any:
    """The inverse, as in `make(list, address)` or `make(Char, 65)`."""
    raise NotImplementedError


def natural(number: int) -> int:
    """A number that the library knows not to be negative. That spares the code for its sign."""
    raise NotImplementedError


def monus(a: int, b: int) -> int:
    """a - b, or 0 if that is negative."""
    raise NotImplementedError


def peek(address: int) -> int:
    """The word there, as a number. All start at 0."""
    raise NotImplementedError


def poke(address: int, word: int) -> None:
    raise NotImplementedError


def load(address: int, region: str = "items") -> Any:
    """The value that is boxed there. It is taken to be of a kind that is stored somewhere under the same `region`.

    The region is a literal. Within one, `poke(b, peek(a))` copies a value, and `peek(a) == 0` says that there is none.
    """
    raise NotImplementedError


def store(address: int, value: Any, region: str = "items") -> None:
    raise NotImplementedError


def resume(generator: Any) -> Any:
    """Its next value, or END."""
    raise NotImplementedError


def put_character(code: int) -> None:
    """Print it."""
    raise NotImplementedError


def static_size() -> int:
    """The words that the program's literals take, from address 0."""
    raise NotImplementedError


def input_lines() -> Any:
    """A tuple of the lines that were given for `input`, without their ends."""
    raise NotImplementedError
