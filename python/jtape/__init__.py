"""Validates, canonicalises, hashes and converts JSON, fast and exactly.

`scan`, `profile`, `infer`, `total`, `ingest`, `index` and `diff` read files, and the other
functions take one record.
`jtape.arrow` has those for a column of records, and `jtape.spark` for a DataFrame.
"""

from jtape import arrow
from jtape._errors import Error, RoundingWarning
from jtape._files import Difference, Summary, diff, index, ingest, scan, total
from jtape._native import Scan, canonicalize, convert, digest, dumps, validate
from jtape._profile import Drift, Field, Profile, infer, profile

__all__ = [
    "Difference",
    "Drift",
    "Error",
    "Field",
    "Profile",
    "RoundingWarning",
    "Scan",
    "Summary",
    "arrow",
    "canonicalize",
    "convert",
    "diff",
    "digest",
    "dumps",
    "index",
    "infer",
    "ingest",
    "profile",
    "scan",
    "total",
    "validate",
]
