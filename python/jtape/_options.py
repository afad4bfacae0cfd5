"""The keywords of each operation. They are the command's options."""

import os
from collections.abc import Sequence
from typing import Any, TypedDict


class ReadOptions(TypedDict, total=False):
    format: str
    encoding: str | None
    node: str | None
    max_depth: int | None
    max_record_size: int | str | None
    schema: str | os.PathLike[str] | dict[str, Any] | None
    schema_draft: str
    schema_root: dict[str, str | os.PathLike[str]] | str | Sequence[str] | None
    assert_formats: bool
    all_errors: bool


class FormOptions(ReadOptions, total=False):
    form: str
    only: str | Sequence[str]
    exclude: str | Sequence[str]
    drop_nulls: bool
    sort_array: str | Sequence[str]
    key: str | Sequence[str] | None
    reject_rounding: bool


class DigestOptions(FormOptions, total=False):
    algorithm: str


class EncodedOptions(DigestOptions, total=False):
    digest_encoding: str | None


class ValidateOptions(EncodedOptions, total=False):
    verify: str | None


class ConvertOptions(ReadOptions, total=False):
    framing: str
    each: str | None
    reject_rounding: bool


class InputOptions(ReadOptions, total=False):
    framing: str
    each: str | None
    unwrap: str | Sequence[str] | None
    repair: str | Sequence[str] | None
    glob: str | Sequence[str] | None
    threads: int | None
    memory: int | str | None
    max_errors: int | None
    replay: bool
    tolerate: int | str | None
    min_records: int | None


class DiffOptions(InputOptions, DigestOptions, total=False):
    pass


class FileOptions(InputOptions, EncodedOptions, total=False):
    pass
