"""The exception and the warnings."""

import warnings
from collections.abc import Iterable


class Error(ValueError):
    """A bad record.

    `line` and `column` count from 1, the column in characters. `offset` counts bytes
    of UTF-8 from 0. `pointer` is the JSON Pointer of the value at fault.
    `keyword` is the place in the schema that the value breaks, if it breaks one.
    `more` has the record's other errors, with `all_errors`.
    `source` names the file, if the record came from one.
    """

    __module__ = "jtape"
    source: str | None = None

    def __init__(
        self,
        code: str,
        message: str,
        line: int,
        column: int,
        offset: int,
        pointer: str,
        keyword: str | None = None,
        more: Iterable["Error"] = (),
    ) -> None:
        # Pickling makes the exception anew from these arguments, and restores the others.
        super().__init__(code, message, line, column, offset, pointer)
        self.code = code
        self.message = message
        self.line = line
        self.column = column
        self.offset = offset
        self.pointer = pointer
        self.keyword = keyword
        self.more = tuple(more)

    def __str__(self) -> str:
        # A pointer is the user's text, and `repr` keeps its control characters inert.
        at = f" at {self.pointer!r}" if self.pointer else ""
        source = f"{self.source}:" if self.source else ""
        return f"{source}{self.line}:{self.column}: {self.code}{at}: {self.message}"


class RoundingWarning(UserWarning):
    """Rounding to a double changed the value of an integer."""

    __module__ = "jtape"


def warn_unmatched(paths: Iterable[tuple[str, str]], stacklevel: int) -> None:
    """A pointer that no record of many has is probably a typo."""
    for keyword, pointer in paths:
        message = f"{keyword} {pointer!r} matched nothing"
        if pointer.startswith("/") and "**" in pointer.split("/"):
            message += (
                "; in a pointer ** is an ordinary key, and $..key matches at any depth"
            )
        warnings.warn(message, stacklevel=stacklevel + 1)


def warn_of_run(
    found: Iterable[tuple[str, str]], unmatched: Iterable[tuple[str, str]]
) -> None:
    """Issues the warnings of a run on files, each a code and a message."""
    for code, message in found:
        category = RoundingWarning if code == "rounding" else UserWarning
        warnings.warn(message, category, stacklevel=3)
    warn_unmatched(unmatched, stacklevel=3)
