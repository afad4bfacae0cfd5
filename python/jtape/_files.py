"""What the commands do, on files, folders, archives and file objects."""

from __future__ import annotations

import atexit
import os
import stat
import sys
from collections.abc import Iterable, Sequence
from typing import IO, TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from jtape import _native
from jtape._native import Scan
from jtape._options import FileOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path: TypeAlias = "str | os.PathLike[str]"
Paths: TypeAlias = "Path | Iterable[Path] | IO[bytes]"
Keep: TypeAlias = Literal["first", "last"]

# These say which records are the same.
_SAMENESS = {"form", "exclude", "key", "reject_rounding", "algorithm"}

atexit.register(_native.end_leases)


class Summary(NamedTuple):
    """The counts of `ingest`. `records` includes the rejected and the duplicates."""

    records: int
    rejected: int
    bytes: int
    duplicates: int
    repaired: int
    skipped_bytes: int


class Difference(NamedTuple):
    """A line of `jtape diff`. `record`, `key` and `patch` are JSON text."""

    sign: str
    """`-` or `+` for a record of only the old or the new side, `~` for a change."""
    source: str
    line: int
    record: str
    key: str | None
    patch: str | None
    """With `~`, the JSON Patch (RFC 6902) from the old record to the new one."""


def scan(
    paths: Paths,
    /,
    *,
    canonical: bool = False,
    digest: bool = False,
    **options: Unpack[FileOptions],
) -> Scan:
    """An Arrow stream with a row for each record, good or bad, in the inputs' order.

    Its columns are `source`, `line`, `record` and `error`, and when asked for,
    `canonical` and `digest`.
    """
    if not (canonical or digest) and (idle := _SAMENESS & options.keys()):
        raise TypeError(f"{min(idle)} needs canonical=True or digest=True")
    return Scan(_source(paths), canonical, digest, options)


def total(
    paths: Paths,
    /,
    *,
    unordered: bool = False,
    keep_going: bool = False,
    **options: Unpack[FileOptions],
) -> str:
    """What `jtape hash --total` prints. Several paths are one data set, as a folder is.

    A bad record raises `jtape.Error`. With `keep_going`, it is left out with a warning.
    """
    digest = _native.total(_source(paths), unordered, keep_going, options)
    if digest is None:
        raise OSError("the input could not be read to its end, so it has no total")
    return digest


def ingest(
    paths: Paths,
    /,
    output: Path | IO[bytes],
    *,
    rejects: Path | IO[bytes] | None = None,
    dedup: bool = False,
    keep: Keep | None = None,
    level: int | None = None,
    **options: Unpack[FileOptions],
) -> Summary:
    """Writes the good records to `output`, a line each, and the bad ones to `rejects`.

    A path is compressed by its extension, and replaced only once all has been read.
    """
    if not dedup and (idle := _SAMENESS & options.keys() or keep and {"keep"}):
        raise TypeError(f"{min(idle)} needs dedup=True")
    source = _source(paths)
    inputs: Sequence[object] = source if isinstance(source, list) else [paths]
    if output == "-":
        output = sys.stdout.buffer
    if rejects == "-" or any(_is_same(rejects, other) for other in [output, *inputs]):
        raise ValueError("rejects needs a file that is neither an input nor the output")
    schema = _identity(options.get("schema"))
    if schema and schema in map(_identity, [output, rejects]):
        raise ValueError("the output or rejects would destroy the schema")
    target, in_place = _target(output), any(_is_same(output, it) for it in inputs)
    if in_place and target is not output:
        raise ValueError("the output is also an input; give its path to rewrite it")
    kept = None if rejects is None else _target(rejects)
    choice = (keep or "first") if dedup else None
    return Summary(
        *_native.ingest(source, target, level, in_place, kept, choice, options)
    )


def diff(
    old: Paths,
    new: Paths,
    /,
    *,
    keep: Keep | None = None,
    keep_going: bool = False,
    **options: Unpack[FileOptions],
) -> list[Difference]:
    """The records that only one side has and, with `key`, those that changed.

    A bad record raises `jtape.Error`. With `keep_going`, it is left out with a warning.
    """
    if keep and not options.get("key"):
        raise TypeError("keep needs key")
    found = _native.diff([_source(old), _source(new)], keep, keep_going, options)
    return [Difference(*fields) for fields in found]


def _source(paths: object) -> list[str] | tuple[object, str]:
    """The paths, which must exist, or a file object's read method and its name."""
    if read := getattr(paths, "read1", None) or getattr(paths, "read", None):
        name = getattr(paths, "name", None)
        return read, name if isinstance(name, str) else "-"
    many = [paths] if isinstance(paths, str | bytes | os.PathLike) else paths
    if not isinstance(many, Iterable):
        raise TypeError(f"expected paths or a file object, not {type(paths).__name__}")
    names = [os.fsdecode(path) for path in many]
    if not names:
        raise ValueError("there are no paths to read")
    for name in names:
        if name != "-":
            os.stat(name)
    return names


def _target(output: Path | IO[bytes]) -> object:
    return output if isinstance(output, str | os.PathLike) else output.write


def _is_same(file: object, other: object) -> bool:
    """Whether two paths or file objects are one file, or will be."""
    if identity := _identity(file):
        return identity == _identity(other)
    if isinstance(file, str | os.PathLike) and isinstance(other, str | os.PathLike):
        is_new = not os.path.exists(file)
        return is_new and os.path.realpath(file) == os.path.realpath(other)
    return file is other


def _identity(file: object) -> tuple[int, int] | None:
    """The device and the inode of a regular file, given by its path or open."""
    try:
        if isinstance(file, str | os.PathLike):
            facts = os.fstat(0) if file == "-" else os.stat(file)
        elif fileno := getattr(file, "fileno", None):
            facts = os.fstat(fileno())
        else:
            return None
    except (OSError, AttributeError):
        # A wrapper, such as that of `gzip.open`, asks an object that may have no `fileno`.
        return None
    return (facts.st_dev, facts.st_ino) if stat.S_ISREG(facts.st_mode) else None
