"""The inputs: the log, and files derived from it on demand."""

import gzip
import hashlib
import inspect
import itertools
import json
import subprocess
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from pathlib import Path

from programs import PRODUCTS, jtape

Source = Callable[[Path], Path]
"""Gives an input's path, given the log's."""


def whole_log(log: Path) -> Path:
    """The log as it is."""
    return log


def fixed(path: Path) -> Source:
    """A file that does not depend on the log."""
    return lambda _log: path


def _cached(
    recipe: Callable[..., object], write: Callable[[Path, Path], None], detail: str = ""
) -> Source:
    """A file or folder that `write` makes from the log, kept until the log or `recipe` changes."""

    @wraps(recipe)
    def make(log: Path) -> Path:
        status = log.stat()
        origin = (
            log,
            status.st_size,
            status.st_mtime_ns,
            inspect.getsource(recipe),
            detail,
        )
        key = hashlib.sha256(repr(origin).encode()).hexdigest()[:12]
        # Not .ndjson, which would force `lines` on the arrays.
        path = PRODUCTS / "inputs" / f"{recipe.__name__}-{key}.json"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            # An interrupted run must not leave a short file under the final name.
            partial = path.with_suffix(".partial")
            write(log, partial)
            partial.replace(path)
        return path

    return make


def derived(transform: Callable[[Iterable[bytes]], Iterator[bytes]]) -> Source:
    """Turns a function of the log's lines into a file."""

    def write(log: Path, path: Path) -> None:
        with log.open("rb") as lines, path.open("wb") as out:
            out.writelines(transform(lines))

    return _cached(transform, write)


def _jtape(arguments: str, text: bytes) -> bytes:
    command = [str(jtape()), "-q", *arguments.split()]
    return subprocess.run(command, input=text, capture_output=True, check=True).stdout


def converted(arguments: str) -> Source:
    """What `jtape convert` makes of the log."""

    def conversion(log: Path, path: Path) -> None:
        path.write_bytes(_jtape(f"convert {arguments}", log.read_bytes()))

    return _cached(conversion, conversion, arguments)


def in_members(extension: str) -> Source:
    """The log as jtape compresses it, in members or frames of a few megabytes."""

    def members(log: Path, path: Path) -> None:
        named = path.with_suffix(f".{extension}")
        subprocess.run([jtape(), "ingest", "-q", log, "-o", named], check=True)
        named.replace(path)

    return _cached(members, members, extension)


def indexed() -> Source:
    """What `jtape index` makes of the log."""

    def index(log: Path, path: Path) -> None:
        subprocess.run([jtape(), "index", "-q", log, "-o", path], check=True)

    return _cached(index, index)


def then(first: Source, second: Source) -> Source:
    """What `second` makes of what `first` makes of the log."""
    return lambda log: second(first(log))


def sharded(join: Callable[[list[bytes]], tuple[str, bytes]]) -> Source:
    """Turns a function of 40 lines, which gives an extension and a text, into a tree of gzip files."""

    def write(log: Path, root: Path) -> None:
        with log.open("rb") as lines:
            parts = iter(lambda: list(itertools.islice(lines, 40)), [])
            for number, (extension, text) in enumerate(map(join, parts)):
                path = root / f"{number // 100:04}" / f"{number:06}.{extension}.gz"
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(gzip.compress(text, 6))

    return _cached(join, write)


@sharded
def shards(lines: list[bytes]) -> tuple[str, bytes]:
    """Small files of lines."""
    return "ndjson", b"".join(lines)


@sharded
def trail(lines: list[bytes]) -> tuple[str, bytes]:
    """Small files of one document each, as CloudTrail writes them."""
    return "json", b'{"Records":[' + b",".join(map(bytes.rstrip, lines)) + b"]}"


@derived
def gzip_compressed(lines: Iterable[bytes]) -> Iterator[bytes]:
    """One member, at the default level."""
    yield gzip.compress(b"".join(lines), 6)


@derived
def cri(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Each line as containerd stores it."""
    for line in lines:
        yield b"2026-01-15T00:00:00.123456789Z stdout F " + line


@derived
def docker(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Each line as Docker's json-file driver stores it."""
    for line in lines:
        envelope = {
            "log": line.decode(),
            "stream": "stdout",
            "time": "2026-01-15T00:00:00.123456789Z",
        }
        yield (
            json.dumps(envelope, ensure_ascii=False, separators=(",", ":")).encode()
            + b"\n"
        )


@derived
def prefix(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The first 16 MB, for peers too slow for the whole log."""
    size = 0
    for line in lines:
        yield line
        size += len(line)
        if size >= 16_000_000:
            return


@derived
def damaged(lines: Iterable[bytes]) -> Iterator[bytes]:
    """One line in ten is cut off, run into another, or has a stray token."""
    for number, line in enumerate(lines):
        cut = 1 + number * 7919 % (len(line) - 2)
        match number % 30:
            case 9:
                yield line[:cut] + b"\n"
            case 19:
                yield line[:cut] + line
            case 29:
                yield line[:-2] + b',"loss":NaN}\n'
            case _:
                yield line


@derived
def edited(lines: Iterable[bytes]) -> Iterator[bytes]:
    """One line in a thousand has another member."""
    for number, line in enumerate(lines):
        yield line if number % 1000 else b'{"edited":true,' + line[1:]


@derived
def one_array(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The records as one array on one line."""
    for number, line in enumerate(lines):
        yield (b"," if number else b"[") + line.rstrip()
    yield b"]"


@derived
def ten_arrays_long(lines: Iterable[bytes]) -> Iterator[bytes]:
    """One array on one line, with each record ten times."""
    for number, line in enumerate(lines):
        yield (b"," if number else b"[") + b",".join([line.rstrip()] * 10)
    yield b"]"


@derived
def two_million_ids(_lines: Iterable[bytes]) -> Iterator[bytes]:
    """Many distinct small records."""
    return (b'{"id":%d}\n' % number for number in range(2_000_000))


@derived
def twenty_million_ids(_lines: Iterable[bytes]) -> Iterator[bytes]:
    """Ten times as many."""
    return (b'{"id":%d}\n' % number for number in range(20_000_000))


@derived
def zstd_compressed(lines: Iterable[bytes]) -> Iterator[bytes]:
    """At the default level."""
    text = b"".join(lines)
    yield subprocess.run(["zstd"], input=text, capture_output=True, check=True).stdout


@derived
def numbered(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Each record has a key of its own, `seq`."""
    return (b'{"seq":%d,%s' % (number, line[1:]) for number, line in enumerate(lines))


@derived
def renumbered(lines: Iterable[bytes]) -> Iterator[bytes]:
    """One record in ten has the `seq` of the one before."""
    return (b'{"seq":%d,%s' % (n * 9 // 10, line[1:]) for n, line in enumerate(lines))


@derived
def ill_typed(lines: Iterable[bytes]) -> Iterator[bytes]:
    """In one record of ten, the last member's value is wrapped in two arrays."""
    for number, line in enumerate(lines):
        if number % 10 == 9:
            record = json.loads(line)
            last = [*record][-1]
            record[last] = [[record[last]]]
            line = (
                json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode()
                + b"\n"
            )
        yield line


@derived
def first_records(lines: Iterable[bytes]) -> Iterator[bytes]:
    """As many as the slowest peer reads in about a second."""
    return itertools.islice(lines, 5000)


@derived
def spaced(lines: Iterable[bytes]) -> Iterator[bytes]:
    """A space after each colon and comma, as Python writes by default."""
    for line in lines:
        yield json.dumps(json.loads(line), ensure_ascii=False).encode() + b"\n"


@derived
def unique_keys(lines: Iterable[bytes]) -> Iterator[bytes]:
    """No top-level key appears twice in the log, and no order is more likely than another."""
    count = 0
    for line in lines:
        record = {}
        for value in json.loads(line).values():
            count += 1
            record[f"{count * 2654435761 % 2**32:08x}"] = value
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.encode() + b"\n"


@derived
def small_record(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The first record of about 280 bytes."""
    yield next(line for line in lines if 270 <= len(line) <= 290)


@derived
def tagged(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as TJSON: without null members, and with its times tagged as such."""

    def without_nulls(members: list[tuple[str, object]]) -> dict[str, object]:
        return {name: value for name, value in members if value is not None}

    records = (json.loads(line, object_pairs_hook=without_nulls) for line in lines)
    text = "\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    yield _jtape("convert --to tjson", text.encode()).replace(b'"ts:s":', b'"ts:t":')


@derived
def interoperable(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as I-JSON: integers that a double may round are strings."""

    def safe(digits: str) -> int | str:
        return int(digits) if abs(int(digits)) < 2**53 else digits

    for line in lines:
        record = json.loads(line, parse_int=safe)
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.encode() + b"\n"


@derived
def represented(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log as Bencodex JSON, with floats as text and keys in the log's order."""

    def represent(value: object) -> object:
        if isinstance(value, dict):
            return {represent(key): represent(item) for key, item in value.items()}
        if isinstance(value, list):
            return [represent(item) for item in value]
        if value is None or isinstance(value, bool):
            return value
        return str(value) if isinstance(value, int) else f"\ufeff{value}"

    for line in lines:
        record = represent(json.loads(line, parse_float=str))
        text = json.dumps(record, ensure_ascii=False, separators=(",", ":"))
        yield text.replace("\ufeff", "\\ufeff").encode() + b"\n"


@derived
def ever_new_keys(_lines: Iterable[bytes]) -> Iterator[bytes]:
    """Each record brings a symbol."""
    return (b'{"session_%d":true}\n' % number for number in range(2_000_000))
