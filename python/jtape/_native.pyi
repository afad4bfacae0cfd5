from collections.abc import Mapping
from typing import final

from typing_extensions import Unpack

from jtape._options import ConvertOptions, DigestOptions, FormOptions, ReadOptions

def validate(data: bytes | str, /, **options: Unpack[ReadOptions]) -> None: ...
def canonicalize(data: bytes | str, /, **options: Unpack[FormOptions]) -> bytes: ...
def digest(data: bytes | str, /, **options: Unpack[DigestOptions]) -> bytes: ...
def dumps(data: object, /, **options: Unpack[FormOptions]) -> bytes: ...
def convert(
    data: bytes | str, /, to: str, **options: Unpack[ConvertOptions]
) -> bytes: ...

@final
class Column:
    def __arrow_c_array__(
        self, requested_schema: object | None = None
    ) -> tuple[object, object]: ...
    def __len__(self) -> int: ...
    @property
    def null_count(self) -> int: ...

@final
class Scan:
    def __init__(
        self,
        source: object,
        canonical: bool,
        digest: bool,
        options: Mapping[str, object],
    ) -> None: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...

def total(
    source: object, unordered: bool, keep_going: bool, options: Mapping[str, object]
) -> str | None: ...
def ingest(
    source: object,
    output: object,
    level: int | None,
    is_in_place: bool,
    rejects: object | None,
    dedup: str | None,
    options: Mapping[str, object],
) -> tuple[int, int, int, int, int, int]: ...
def diff(
    sources: list[object],
    keep: str | None,
    keep_going: bool,
    options: Mapping[str, object],
) -> list[tuple[str, str, int, str, str | None, str | None]]: ...
def end_leases() -> None: ...
def map_column(
    column: object, operation: str, lines: bool, options: Mapping[str, object]
) -> tuple[Column, Column, Column, list[str]]: ...
def group_digests(column: Column) -> list[bytes]: ...
def hash_group(digests: bytes, algorithm: str) -> bytes: ...
def hash_raw(data: bytes, algorithm: str) -> bytes: ...
