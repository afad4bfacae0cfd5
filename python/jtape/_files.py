"""What the commands do, on files, folders, archives and file objects."""

from __future__ import annotations

import atexit
import json
import os
import signal
import stat
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import IO, TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from jtape import _native
from jtape._native import Scan
from jtape._options import DiffOptions, EncodedOptions, FileOptions, ReadOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path: TypeAlias = "str | os.PathLike[str]"
Paths: TypeAlias = "Path | Iterable[Path] | IO[bytes]"
Target: TypeAlias = "Path | IO[bytes]"
Keep: TypeAlias = Literal["first", "last"]

# These say which records are the same.
_SAMENESS = EncodedOptions.__optional_keys__ - ReadOptions.__optional_keys__

atexit.register(_native.end_leases)


class _Counts(NamedTuple):
    records: int
    rejected: int
    bytes: int
    duplicates: int
    repaired: int
    skipped_bytes: int


class Summary(_Counts):
    """The counts of `ingest`. `records` includes the rejected and the duplicates.

    The attributes below are no part of the tuple, and are as in the command's summary.
    """

    causes: Sequence[dict[str, Any]] = ()
    sources: Sequence[dict[str, Any]] = ()
    filtered: int = 0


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
    if budgeted := {"tolerate", "min_records"} & options.keys():
        raise TypeError(f"a scan has no verdict, so it takes no {min(budgeted)}")
    return Scan(_source(paths), canonical, digest, options)


def total(
    paths: Paths,
    /,
    *,
    unordered: bool = False,
    keep_going: bool = False,
    rejects: Target | None = None,
    **options: Unpack[FileOptions],
) -> str:
    """What `jtape hash --total` prints. Several paths are one data set, as a folder is.

    A bad record raises `jtape.Error`. With `keep_going`, it is left out with a warning,
    and with `rejects` it is kept there.
    """
    keywords: dict[str, object] = {
        **options,
        "unordered": unordered,
        "keep_going": keep_going,
    }
    keywords["total"] = True
    kept = _target("rejects", rejects, keywords)
    digest = _native.total(_source(paths), kept, keywords)
    if digest is None:
        raise OSError("the input could not be read to its end, so it has no total")
    return digest


def ingest(
    paths: Paths,
    /,
    output: Target,
    *,
    rejects: Target | None = None,
    dedup: bool = False,
    keep: Keep | None = None,
    duplicates: Path | None = None,
    keep_keyless: bool = False,
    in_: Path | Sequence[Path] | None = None,
    not_in: Path | Sequence[Path] | None = None,
    attach: str | None = None,
    verify: str | None = None,
    level: int | None = None,
    drop: str | Sequence[str] = (),
    mask: str | Sequence[str] = (),
    mask_key: Path | None = None,
    live: bool = False,
    **options: Unpack[FileOptions],
) -> Summary:
    """Writes the good records to `output`, a line each, and the bad ones to `rejects`.

    A path is compressed by its extension, and replaced only once all has been read.
    With `live` it is added to, and on the main thread the signals act as in the command.
    """
    keywords: dict[str, object] = {
        **options,
        "dedup": dedup,
        "keep": keep,
        "duplicates": duplicates,
        "keep_keyless": keep_keyless,
        "in": in_,
        "not_in": not_in,
        "attach": attach,
        "verify": verify,
        "level": level,
        "drop": drop,
        "mask": mask,
        "mask_key": mask_key,
        "live": live,
    }
    return _write(paths, output, rejects, keywords, is_for_index=False)


def index(
    paths: Paths,
    /,
    output: Target,
    *,
    keep_going: bool = False,
    rejects: Target | None = None,
    **options: Unpack[DiffOptions],
) -> Summary:
    """Saves an index of the records, and of any indexes among `paths`.

    It then stands for them in `diff`, in an unordered `total`, and in `ingest` as
    `in_` or `not_in`. A bad record is treated as in `total`.
    """
    keywords: dict[str, object] = {**options, "keep_going": keep_going}
    return _write(paths, output, rejects, keywords, is_for_index=True)


def _write(
    paths: Paths,
    output: Target,
    rejects: Target | None,
    keywords: dict[str, object],
    is_for_index: bool,
) -> Summary:
    written = _target(
        "output", sys.stdout.buffer if output == "-" else output, keywords
    )
    kept = _target("rejects", rejects, keywords)
    steering = _native.Steering()
    with _steered_by_signals(steering) if keywords.get("live") else nullcontext():
        counts, filtered, text = _native.ingest(
            _source(paths), is_for_index, written, kept, keywords, steering
        )
    summary, details = Summary(*counts), json.loads(text)
    summary.causes, summary.sources = details["causes"], details.get("sources", [])
    summary.filtered = filtered
    return summary


def diff(
    old: Paths,
    new: Paths,
    /,
    *,
    keep: Keep | None = None,
    keep_going: bool = False,
    rejects: Target | None = None,
    **options: Unpack[DiffOptions],
) -> list[Difference]:
    """The records that only one side has and, with `key`, those that changed.

    A bad record raises `jtape.Error`. With `keep_going`, it is left out with a warning,
    and with `rejects` it is kept there.
    """
    keywords: dict[str, object] = {**options, "keep": keep, "keep_going": keep_going}
    kept = _target("rejects", rejects, keywords)
    found = _native.diff([_source(old), _source(new)], kept, keywords)
    return [Difference(*fields) for fields in found]


@contextmanager
def _steered_by_signals(steering: _native.Steering) -> Iterator[None]:
    """Only the main thread may set signal handlers."""
    actions = {
        "SIGTERM": steering.end_input,
        "SIGINT": steering.end_input,
        "SIGHUP": steering.reopen_files,
        "SIGUSR1": steering.request_summary,
    }
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [it for it in signal.Signals if is_main and it.name in actions]

    def handle(number: int, _: object) -> None:
        actions[signal.Signals(number).name]()

    earlier = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _source(paths: object) -> object:
    """The paths, which must exist, or what the native module needs of a file object."""
    if read := getattr(paths, "read1", None) or getattr(paths, "read", None):
        name = getattr(paths, "name", None)
        name = name if isinstance(name, str) else "-"
        return read, name, _inode(paths), _is_at_start(paths)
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


def _target(keyword: str, file: Target | None, keywords: dict[str, object]) -> object:
    """What the native module needs of a file object. A path goes to `keywords`."""
    if file is None or isinstance(file, str | os.PathLike):
        keywords[keyword] = file
        return None
    # Rejects must have left the object's buffer before an input is replaced.
    flush = getattr(file, "flush", None) if keyword == "rejects" else None
    return file.write, flush, _inode(file)


def _inode(file: object) -> tuple[int, int] | None:
    """The device and the inode of an open regular file. An object in memory gets its own."""
    try:
        facts = os.fstat(file.fileno())  # type: ignore[attr-defined]
    except (OSError, AttributeError):
        # A wrapper, such as that of `gzip.open`, asks an object that may have no `fileno`.
        return 2**64 - 1, id(file)
    return (facts.st_dev, facts.st_ino) if stat.S_ISREG(facts.st_mode) else None


def _is_at_start(file: object) -> bool:
    try:
        return bool(file.tell() == 0)  # type: ignore[attr-defined]
    except (OSError, AttributeError):
        return False
