"""Canonical text, digests, totals and profiles for a Spark DataFrame of lines.

Each function takes what `spark.read.text` gives, or any DataFrame and the name of its
`column` of lines. The executors need this package too.
"""

from __future__ import annotations

import io
import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql
from pyspark.sql.pandas.functions import pandas_udf

from jtape._errors import Error, RoundingWarning, warn_unmatched
from jtape._native import group_digests, hash_group, map_column, total_of_groups
from jtape._options import DigestOptions, FormOptions, ReadOptions, ValidateOptions
from jtape._profile import MAX_KEYS, Profile
from jtape._profile import profile as profile_of_file

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["add_columns", "deduplicate", "profile", "unordered_total"]

_FAULT = (
    "struct<code:string,message:string,line:long,column:long,offset:long,"
    "pointer:string,keyword:string>"
)
_TYPES = {
    "canonical": "string",
    "digest": "binary",
    "error": _FAULT,
    "rounding": _FAULT,
}
_SCRATCH = "_jtape"

# Beside the 256 groups of digests, two more carry a count of faults and one example,
# and another the excluded pointers that matched nothing.
_ERRORS, _ROUNDINGS, _UNMATCHED = -1, -2, -3
_GROUP = "group long, faults long, data binary"


def add_columns(
    df: DataFrame,
    column: str = "value",
    *,
    canonical: bool = True,
    prefix: str = "",
    **options: Unpack[ValidateOptions],
) -> DataFrame:
    """Adds `canonical`, `digest`, `error` and `rounding`, each name after `prefix`.

    All are null for a blank line. `canonical=False` saves making the text.
    """
    names = [name for name in _TYPES if canonical or name != "canonical"]
    present = {name.lower() for name in df.columns}
    if taken := [prefix + name for name in names if (prefix + name).lower() in present]:
        raise ValueError(f"there is already a column {taken[0]!r}; choose a prefix")
    keywords = _checked({key: it for key, it in options.items() if key != "verify"})
    of_form = FormOptions.__optional_keys__
    form_options = {key: it for key, it in keywords.items() if key in of_form}
    verify = options.get("verify")
    if verify is not None:
        map_column(pa.array([b"0"]), "validate", True, {**keywords, "verify": verify})

    def on_batch(lines: pa.Array) -> pa.Array:
        if verify is not None:
            checks = map_column(lines, "validate", True, {**keywords, "verify": verify})
            lines = pc.if_else(pa.array(checks[0]), lines, None)
        digests, errors, roundings, _ = map_column(lines, "digest", True, keywords)
        columns = [pa.array(digests)]
        if canonical:
            texts, refusals, *_ = map_column(lines, "canonicalize", True, form_options)
            # Ion can have a digest and yet no canonical text.
            if refusals.null_count < errors.null_count:
                errors = refusals
            columns.insert(0, pa.array(texts))
        faults = pa.array(errors)
        if verify is not None:
            faults = pc.coalesce(pa.array(checks[1]), faults)
        columns += [faults, pa.array(roundings)]
        return pa.StructArray.from_arrays(columns, names)

    types = dict(_TYPES)
    if options.get("digest_encoding"):
        types["digest"] = "string"
    if options.get("all_errors"):
        types["error"] = f"{_FAULT[:-1]},more:array<{_FAULT}>>"
    fields = ",".join(f"{name}:{types[name]}" for name in names)
    udf = _udf(on_batch, f"struct<{fields}>")
    # Otherwise the optimiser runs the function again for a filter on its result.
    results = udf.asNondeterministic()(_bytes(df, column))
    added = {prefix + name: sql.col(_SCRATCH)[name] for name in names}
    return df.withColumn(_SCRATCH, results).withColumns(added).drop(_SCRATCH)


def deduplicate(
    df: DataFrame,
    column: str = "value",
    *,
    canonical: bool = False,
    prefix: str = "",
    **options: Unpack[ValidateOptions],
) -> DataFrame:
    """Like `add_columns`, but with any one row for each digest, and no blank lines.

    With `key`, the digest is that of the key. Every bad row stays, with its error.
    """
    df = add_columns(df, column, canonical=canonical, prefix=prefix, **options)
    is_bad = _column(df, prefix + "error").isNotNull()
    return (
        df.where(is_bad | _column(df, prefix + "digest").isNotNull())
        .withColumn(_SCRATCH, sql.when(is_bad, sql.monotonically_increasing_id()))
        .dropDuplicates([prefix + "digest", _SCRATCH])
        .drop(_SCRATCH)
    )


def unordered_total(
    df: DataFrame,
    column: str = "value",
    *,
    keep_going: bool = False,
    **options: Unpack[DigestOptions],
) -> str:
    """What `jtape hash --total --unordered` prints, under any partitioning.

    A bad record raises `jtape.Error`. With `keep_going`, it is left out with a warning.
    """
    keywords = {**_checked(options), "digest_encoding": None}
    algorithm = options.get("algorithm", "sha256")

    def split(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            yield _groups(_split(batch.column(0), keywords))

    def merge(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        rows = (row for batch in batches for row in batch.to_pylist())
        for group, parts in groupby(rows, lambda row: row["group"]):
            counts, data = zip(*((it["faults"], it["data"]) for it in parts))
            if group == _UNMATCHED:
                paths = (set(map(tuple, json.loads(it))) for it in data)
                merged = json.dumps(sorted(set.intersection(*paths))).encode()
            elif group < 0:
                merged = min(data)
            else:
                merged = hash_group(b"".join(data), algorithm)
            yield _groups([(group, sum(counts), merged)])

    parts = df.select(_bytes(df, column)).mapInArrow(split, _GROUP)
    grouped = parts.repartition("group").sortWithinPartitions("group")
    rows = sorted(grouped.mapInArrow(merge, _GROUP).collect())
    for group, count, data in (row for row in rows if row.group < 0):
        if group == _UNMATCHED:
            warn_unmatched(json.loads(data), stacklevel=2)
            continue
        fault = _error(data)
        if group == _ROUNDINGS:
            message = f"rounding changed an integer in {count} of the records: {fault}"
            warnings.warn(message, RoundingWarning, stacklevel=2)
        elif keep_going:
            message = f"the total leaves out {count} of the records, such as {fault}"
            warnings.warn(message, stacklevel=2)
        else:
            raise fault
    return total_of_groups([row.data for row in rows if row.group >= 0], algorithm)


def profile(
    df: DataFrame,
    column: str = "value",
    *,
    max_keys: int = MAX_KEYS,
    **options: Unpack[ReadOptions],
) -> Profile:
    """What `jtape.profile` gives, under any partitioning, but for the first places.

    Each of those is a partition and a row in it. Bad rows are left out, with a warning.
    """
    keywords = _checked(options)
    reading: Any = {**keywords, "framing": "lines", "threads": 1}

    def count(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        context = TaskContext.get()
        number = context.partitionId() if context else 0
        rows = _GoodRows(f"partition {number}", iter(batches), keywords)
        saved = profile_of_file(io.BufferedReader(rows), max_keys=max_keys, **reading)
        parts = [(number, 0, saved.to_json().encode())]
        yield _groups(parts + ([(_ERRORS, rows.bad, rows.fault)] if rows.bad else []))

    parts = df.select(_bytes(df, column)).mapInArrow(count, _GROUP)
    whole, bad, fault = profile_of_file(io.BytesIO(), max_keys=max_keys), 0, b""
    # One pass over the data gives all the parts, which the driver then takes in turn.
    for group, faults, data in (
        parts.repartition(1).sortWithinPartitions("group").toLocalIterator()
    ):
        if group == _ERRORS:
            bad, fault = bad + faults, fault or data
        else:
            whole = whole.merge(Profile(bytes(data), max_keys=max_keys))
    if bad:
        message = (
            f"the profile leaves out {bad} of the records, such as {_error(fault)}"
        )
        warnings.warn(message, stacklevel=2)
    return whole


class _GoodRows(io.RawIOBase):
    """A partition as a file with a line for each row, which is blank if the row is bad."""

    def __init__(
        self,
        name: str,
        batches: Iterator[pa.RecordBatch],
        options: Mapping[str, object],
    ) -> None:
        self.name, self.bad, self.fault = name, 0, b""
        self._batches, self._options, self._text = batches, options, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (count := self._text.readinto(buffer)):
            if (batch := next(self._batches, None)) is None:
                break
            self._text = io.BytesIO(self._lines(batch.column(0)))
        return count

    def _lines(self, rows: pa.Array) -> bytes:
        verdicts, errors, *_ = map_column(rows, "validate", True, self._options)
        if faults := pa.array(errors).drop_null():
            self.bad += len(faults)
            self.fault = self.fault or json.dumps(faults[0].as_py()).encode()
        # In a valid record, a line feed is white space.
        pairs = zip(rows.to_pylist(), pa.array(verdicts).to_pylist())
        return b"".join(
            (row.replace(b"\n", b" ") if is_good else b"") + b"\n"
            for row, is_good in pairs
        )


def _error(text: bytes) -> Error:
    fields = json.loads(text)
    more = [Error(**it) for it in fields.pop("more", [])]
    return Error(**fields, more=more)


def _udf(on_batch: Callable[[pa.Array], pa.Array], result_type: str) -> Any:
    """Before 4.1, Spark has vectorised UDFs only by way of pandas."""
    if arrow_udf := getattr(sql, "arrow_udf", None):
        return arrow_udf(on_batch, result_type)

    def on_series(lines: pd.Series) -> pd.DataFrame:
        results = on_batch(pa.array(lines, pa.large_binary()))
        columns = zip(results.type, results.flatten())
        return pd.DataFrame({f.name: it.to_pylist() for f, it in columns}, dtype=object)

    # PySpark asks for the kind of UDF as type hints, but its stubs lack that call.
    return pandas_udf(on_series, result_type)  # type: ignore[call-overload]


def _column(df: DataFrame, name: str) -> Column:
    """To Spark a dot leads into a struct, unless the name is quoted."""
    is_whole = name.lower() in (it.lower() for it in df.columns)
    return df["`" + name.replace("`", "``") + "`" if is_whole else name]


def _bytes(df: DataFrame, column: str) -> Column:
    """Spark lets invalid UTF-8 into its strings, and Arrow does not."""
    return _column(df, column).cast("binary").alias(_SCRATCH)


def _checked(options: Mapping[str, object]) -> dict[str, object]:
    """Reports a bad option before any job starts, and reads a schema on the driver."""
    keywords = dict(options)
    schema = keywords.get("schema")
    if isinstance(schema, str | os.PathLike) and os.path.isfile(schema):
        keywords["schema"] = Path(schema).read_text(encoding="utf-8-sig")
    map_column(pa.array([b"0"]), "digest", True, keywords)
    return keywords


def _split(
    lines: pa.Array, options: Mapping[str, object]
) -> list[tuple[int, int, bytes]]:
    digests, errors, roundings, unmatched = map_column(lines, "digest", True, options)
    rows = [(group, 0, it) for group, it in enumerate(group_digests(digests)) if it]
    if rows:
        rows.append((_UNMATCHED, 0, json.dumps(unmatched).encode()))
    for group, column in (_ERRORS, errors), (_ROUNDINGS, roundings):
        if faults := pa.array(column).drop_null():
            rows.append((group, len(faults), json.dumps(faults[0].as_py()).encode()))
    return rows


def _groups(rows: list[tuple[int, int, bytes]]) -> pa.RecordBatch:
    schema = pa.schema({"group": pa.int64(), "faults": pa.int64(), "data": pa.binary()})
    return pa.RecordBatch.from_struct_array(pa.array(rows, pa.struct(schema)))
