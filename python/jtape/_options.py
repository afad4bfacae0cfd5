"""The keywords of each operation. They are the command's options."""

from collections.abc import Sequence
from typing import TypedDict


class ReadOptions(TypedDict, total=False):
    format: str
    encoding: str | None
    node: str | None
    max_depth: int | None
    max_record_size: int | None
    schema: str | None
    assert_formats: bool


class FormOptions(ReadOptions, total=False):
    form: str
    exclude: str | Sequence[str]
    reject_rounding: bool


class DigestOptions(FormOptions, total=False):
    algorithm: str


class ConvertOptions(ReadOptions, total=False):
    framing: str
    each: str | None
    reject_rounding: bool
