"""Validates, canonicalises, hashes and converts JSON, fast and exactly.

These functions take one record. `jtape.arrow` has the same for a column of records,
and `jtape.spark` for a DataFrame.
"""

from jtape import arrow
from jtape._errors import Error, RoundingWarning
from jtape._native import canonicalize, convert, digest, validate

__all__ = [
    "Error",
    "RoundingWarning",
    "arrow",
    "canonicalize",
    "convert",
    "digest",
    "validate",
]
