"""The exception and the warnings."""

import warnings
from collections.abc import Iterable


class Error(ValueError):
    """A bad record.

    `line` and `column` count from 1, the column in characters. `offset` counts bytes
    of UTF-8 from 0. `pointer` is the JSON Pointer of the value at fault.
    """

    __module__ = "jtape"

    def __init__(
        self, code: str, message: str, line: int, column: int, offset: int, pointer: str
    ) -> None:
        # Pickling makes the exception anew from these arguments.
        super().__init__(code, message, line, column, offset, pointer)
        self.code = code
        self.message = message
        self.line = line
        self.column = column
        self.offset = offset
        self.pointer = pointer

    def __str__(self) -> str:
        # A pointer is the user's text, and `repr` keeps its control characters inert.
        at = f" at {self.pointer!r}" if self.pointer else ""
        return f"{self.line}:{self.column}: {self.code}{at}: {self.message}"


class RoundingWarning(UserWarning):
    """Rounding to a double changed the value of an integer."""

    __module__ = "jtape"


def warn_unmatched(pointers: Iterable[str], stacklevel: int) -> None:
    """A pointer that no record of many has is probably a typo."""
    for pointer in pointers:
        warnings.warn(f"exclude {pointer!r} matched nothing", stacklevel=stacklevel + 1)
