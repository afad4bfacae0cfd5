"""The operations on every row of an Arrow column of strings or binary data.

A column is anything with the Arrow PyCapsule interface, such as a pyarrow array or
chunked array, or a Polars series. It is read in place, with the GIL released. With
`lines=True` its rows are the lines of a log: byte-order marks are skipped, and a blank
row counts as null.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from jtape._errors import Error, RoundingWarning, warn_unmatched
from jtape._native import Column, map_column, total_of_column
from jtape._options import (
    ConvertOptions,
    DigestOptions,
    EncodedOptions,
    FormOptions,
    ValidateOptions,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Column",
    "Results",
    "canonicalize",
    "convert",
    "digest",
    "total",
    "validate",
]


class Results(NamedTuple):
    """Three columns as long as the input. A null row is null in each."""

    values: Column
    errors: Column
    """For a bad row, a struct with the attributes of `jtape.Error`; `more` needs `all_errors`."""
    roundings: Column
    """The same for the first integer of a row whose value rounding changed."""


def validate(
    column: object, /, *, lines: bool = False, **options: Unpack[ValidateOptions]
) -> Results:
    """Whether each row is one valid record."""
    return _map(column, "validate", lines, options)


def canonicalize(
    column: object, /, *, lines: bool = False, **options: Unpack[FormOptions]
) -> Results:
    """The canonical text of each row."""
    return _map(column, "canonicalize", lines, options)


def digest(
    column: object, /, *, lines: bool = False, **options: Unpack[EncodedOptions]
) -> Results:
    """The digest of each row: raw, or text with `digest_encoding`."""
    return _map(column, "digest", lines, options)


def convert(
    column: object,
    /,
    to: str,
    *,
    lines: bool = False,
    **options: Unpack[ConvertOptions],
) -> Results:
    """Each row in the format `to`: binary data if that is binary, and else text."""
    return _map(column, f"to {to}", lines, options)


def total(
    column: object,
    /,
    *,
    unordered: bool = False,
    keep_going: bool = False,
    lines: bool = False,
    **options: Unpack[DigestOptions],
) -> str:
    """What `jtape hash --total` prints for the rows that are not null.

    A bad row raises `jtape.Error`. With `keep_going`, it is left out with a warning.
    """
    raw = {**options, "digest_encoding": None}
    digests, errors, _ = _map(column, "digest", lines, raw)
    if count := len(errors) - errors.null_count:
        row, fields = next((row, it) for row, it in enumerate(errors) if it)
        more = [Error(**it) for it in fields.pop("more", [])]
        fault = Error(**fields, more=more)
        fault.source = f"row {row}"
        if not keep_going:
            raise fault
        message = f"the total leaves out {count} of the records, first {fault}"
        warnings.warn(message, stacklevel=2)
    return total_of_column(digests, unordered, options.get("algorithm") or "sha256")


def _map(
    column: object, operation: str, lines: bool, options: Mapping[str, object]
) -> Results:
    # Polars exports its Null type with a buffer, which Arrow's specification forbids.
    if str(getattr(column, "dtype", "")) == "Null" and hasattr(column, "cast"):
        column = column.cast(str)
    values, errors, roundings, unmatched = map_column(column, operation, lines, options)
    results = Results(values, errors, roundings)
    if values.null_count < len(values):
        warn_unmatched(unmatched, stacklevel=3)
    if count := len(results.roundings) - results.roundings.null_count:
        warnings.warn(
            f"rounding to a double changed an integer in {count} of "
            f"{len(results.roundings)} rows; the column `roundings` shows where",
            RoundingWarning,
            stacklevel=3,
        )
    return results
