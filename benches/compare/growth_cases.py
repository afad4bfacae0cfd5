"""Inputs on which work could grow faster than the input. Each is made from about `size` bytes."""

import gzip
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from programs import MEGABYTE

Make = Callable[[int], bytes]


ANY_DEPTH = "--max-depth 100000000"
SCHEMA_FILE = "schema.json"
EVENT_TYPES = 658
BYTE_ORDER_MARK = "\ufeff".encode()


@dataclass(frozen=True)
class Case:
    """An input, and the arguments of a command that reads it from standard input."""

    label: str
    arguments: str
    make: Make
    code: str = ""
    """The first error on the larger input. Empty if every record is accepted."""
    size: int = MEGABYTE
    piece: int = 0
    """If set, the input comes through a pipe, this many bytes at a time."""
    schema: Make | None = None
    """If set, what it makes of the same size is written to `SCHEMA_FILE`."""


def repeat(unit: bytes, before: bytes = b"", after: bytes = b"") -> Make:
    """`unit` over and over."""
    return lambda size: before + unit * (size // len(unit)) + after


def distinct(item: bytes, before: bytes, after: bytes, separator: bytes = b",") -> Make:
    """Items that differ in the number put into them, in no order."""

    def make(size: int) -> bytes:
        numbers = (n * 2654435761 % 2**32 for n in range(size // (len(item) + 8)))
        return before + separator.join(item % number for number in numbers) + after

    return make


def nest(opener: bytes, closer: bytes, core: bytes = b'"%s"') -> Make:
    """Half nesting, and half a string at the bottom."""

    def make(size: int) -> bytes:
        depth = size // 2 // len(opener + closer)
        return opener * depth + core % (b"x" * (size // 2)) + closer * depth

    return make


def joined(*parts: Make) -> Make:
    """One input after another."""
    return lambda size: b"".join(part(size // len(parts)) for part in parts)


def nested_sets(size: int) -> bytes:
    """A TJSON set of sets of sets, in which each level also holds an empty one."""
    depth = size // 16
    tag = b"S<" * depth + b"s" + b">" * depth
    core = b'["%s"]' % (b"x" * (size // 2))
    return b'{"a:%s":%s%s%s}' % (tag, b"[" * (depth - 1), core, b",[]]" * (depth - 1))


def long_symbol(separator: bytes, before: bytes = b"", after: bytes = b"") -> Make:
    """An Ion symbol of a fifth of the size, and a use of it for each ten bytes."""

    def make(size: int) -> bytes:
        table = b'$ion_symbol_table::{symbols:["%s"]}\n' % (b"x" * (size // 5))
        return table + before + (b"$10" + separator) * (size // 10) + after

    return make


def bencodex_string(size: int) -> bytes:
    """Dictionaries around a string."""
    return (
        b"du1:a" * (size // 12)
        + b"u%d:%s" % (size // 2, b"x" * (size // 2))
        + b"e" * (size // 12)
    )


def names(count: int) -> list[str]:
    """Distinct keys."""
    return [f"k{number}" for number in range(count)]


def urls(count: int) -> list[str]:
    """Strings of one length that differ only in the middle."""
    return [f"https://example.com/items/{n:06}/schema.json" for n in range(count)]


def definitions(count: int) -> object:
    """A schema that refers to each of its definitions by a pointer."""
    return {
        "$defs": {name: {"type": "integer"} for name in names(count)},
        "properties": {name: {"$ref": f"#/$defs/{name}"} for name in names(count)},
    }


def resources(count: int) -> object:
    """A schema that refers to each of its definitions by an `$id`."""
    return {
        "$defs": {it: {"$id": f"urn:x:{it}", "type": "integer"} for it in names(count)},
        "properties": {name: {"$ref": f"urn:x:{name}"} for name in names(count)},
    }


def of_type(name: str) -> dict[str, object]:
    """A schema for the events of the type `name`."""
    return {"properties": {"type": {"const": name}}, "required": ["type"]}


def one_of(count: int) -> object:
    """Event types as the branches of a `oneOf`."""
    return {"oneOf": [{**of_type(it), "required": ["type", it]} for it in names(count)]}


def if_then(count: int) -> object:
    """The same event types as an `allOf` of conditions."""
    return {
        "allOf": [
            {"if": of_type(it), "then": {"required": [it]}} for it in names(count)
        ]
    }


def events(count: int) -> list[object]:
    """One event of each type."""
    return [{"type": name, name: 0} for name in names(count)]


def all_keys(count: int) -> list[object]:
    """One record that has every key."""
    return [dict.fromkeys(names(count), 0)]


def as_lines(records: Iterable[object]) -> bytes:
    """NDJSON."""
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def large_schema(
    label: str,
    count: int,
    schema: Callable[[int], object],
    records: Callable[[int], Iterable[object]] = all_keys,
) -> Case:
    """A case whose size counts the parts of its schema. The records use every part."""
    return Case(
        label,
        f"validate --schema {SCHEMA_FILE}",
        lambda size: as_lines(records(size)),
        size=count,
        schema=lambda size: as_lines([schema(size)]),
    )


def event_stream(label: str, schema: Callable[[int], object]) -> Case:
    """A growing stream of events under a schema that stays the same."""
    return Case(
        f"{EVENT_TYPES} event types, {label}",
        f"validate --schema {SCHEMA_FILE}",
        repeat(as_lines(events(EVENT_TYPES))),
        schema=lambda _: as_lines([schema(EVENT_TYPES)]),
    )


WIDE = distinct(b'"%d":0', b"{", b"}")
PREFIXED = distinct(b'"' + b"k" * 200 + b'%d":0', b"{", b"}")
ESCAPED = distinct(b'"' + b"\\u00e9" * 30 + b'%d":0', b"{", b"}")
DEEP = nest(b'{"b":', b',"a":0}')
DEEP_ION = nest(b"{a:0,b:0,a:", b"}")
INTEGER = repeat(b"7", after=b"\n")
FRACTION = repeat(b"7", b"0.", b"\n")
BAD_LINES = repeat(b'{"a":nope}\n')
LIMITED = "--max-record-size 64MiB"

CASES = [
    Case("Wide object", "canon", WIDE),
    Case("Wide object", "validate -f i-json", WIDE),
    Case("Wide object", "convert --to bencodex", WIDE),
    Case("Wide object", "convert --to ion-binary", WIDE),
    Case("Wide object", "canon -f tjson", distinct(b'"%d:f":0', b"{", b"}")),
    Case("Wide struct", "hash -f ion", distinct(b"k%d:0", b"{", b"}")),
    Case("Wide node", "canon -f kdl", distinct(b"k%d=0", b"- ", b"\n", b" ")),
    Case("Keys with a long common prefix", "canon", PREFIXED),
    Case("The same, in escapes", "canon --form jcs", ESCAPED),
    Case("The same, in escapes", "convert --to bencodex", ESCAPED),
    Case("Big set", "canon -f tjson", distinct(b'"%d"', b'{"a:S<i>":[', b"]}")),
    Case(
        "Big set of objects",
        "canon -f tjson",
        distinct(b'{"k:f":%d}', b'{"a:S<O>":[', b"]}"),
    ),
    Case("Nested sets", f"canon -f tjson {ANY_DEPTH}", nested_sets),
    Case("Deep, around a large string", "canon", DEEP, "too-deep"),
    Case("Deep, around a large string", f"canon {ANY_DEPTH}", DEEP),
    *(
        Case("Deep, around a large string", f"convert --to {target} {ANY_DEPTH}", DEEP)
        for target in ("tjson", "bencodex", "ion-binary", "kdl")
    ),
    Case(
        "Deep sets of objects",
        f"canon -f tjson {ANY_DEPTH}",
        nest(b'{"a:S<O>":[', b",{}]}", b'{"a:s":"%s"}'),
    ),
    Case("Deep dictionaries", f"hash -f bencodex {ANY_DEPTH}", bencodex_string),
    Case("Deep repeated fields", f"canon -f ion {ANY_DEPTH}", DEEP_ION),
    Case("Deep repeated fields", f"hash -f ion {ANY_DEPTH}", DEEP_ION),
    Case("Deep lists", f"hash -f ion {ANY_DEPTH}", nest(b"[", b"]")),
    Case(
        "Deep nodes", f"canon -f kdl {ANY_DEPTH}", nest(b"- {\n", b"}\n", b'- "%s"\n')
    ),
    Case("Huge integer", "canon", INTEGER),
    Case("Huge integer", "canon --form jcs", INTEGER, "unrepresentable"),
    Case("Huge fraction", "canon --form olympos-f64", FRACTION),
    Case("Huge fraction", "canon --form jcs", FRACTION),
    Case("Huge exponent", "canon", repeat(b"7", b"1e")),
    Case("Huge integer", "validate -f i-json", INTEGER, "invalid-value"),
    Case(
        "Huge integer",
        "validate -f tjson",
        repeat(b"7", b'{"a:i":"', b'"}'),
        "invalid-value",
    ),
    Case("Huge integer", "hash -f bencodex", repeat(b"7", b"i", b"e")),
    Case("Huge integer", "canon -f kdl", repeat(b"7", b"- ")),
    Case("Huge hexadecimal", "canon -f kdl", repeat(b"f", b"- 0x"), "too-large"),
    Case("Huge integer", "canon -f ion", INTEGER),
    Case("Huge integer", "hash -f ion", INTEGER, "too-large"),
    Case("Huge hexadecimal", "canon -f ion", repeat(b"f", b"0x"), "too-large"),
    Case(
        "Long symbol, used in one record",
        f"hash -f ion {LIMITED}",
        long_symbol(b",", b"[", b"]"),
        "too-large",
    ),
    Case(
        "Long symbol, used in every record",
        "validate -f ion",
        long_symbol(b"\n"),
        "too-large",
    ),
    Case("Every line bad", "validate", BAD_LINES, "syntax"),
    Case("Every line bad", "validate --framing stream", BAD_LINES, "syntax"),
    Case(
        "Every line bad",
        "ingest --rejects rejects.ndjson",
        BAD_LINES,
        "syntax",
        MEGABYTE // 4,
    ),
    Case(
        "Every line has a duplicate key",
        "canon --keep-going",
        repeat(b'{"a":0,"a":0}\n'),
        "duplicate-key",
    ),
    Case(
        "One line of duplicate keys",
        "canon --keep-going --framing stream",
        repeat(b'{"a":0,"a":0}'),
        "duplicate-key",
    ),
    Case(
        "Every line unfinished",
        "validate --framing stream",
        repeat(b'{"a":[\n'),
        "too-deep",
    ),
    Case(
        "Bad lines, then a long token",
        "validate --framing stream",
        repeat(b"{x\n" * 20_000 + b"a" * 200_000 + b"\n"),
        "syntax",
    ),
    Case(
        "Every line opens a comment", "validate -f kdl", repeat(b"- /*\n"), "truncated"
    ),
    Case(
        "Every line opens a comment", "validate -f ion", repeat(b"[ /* \n"), "truncated"
    ),
    Case(
        "A large record, then bad lines",
        "validate -f kdl",
        joined(repeat(b"x", b'- "', b'"\n'), repeat(b"-\n")),
        "invalid-value",
    ),
    Case(
        "One line of byte-order marks",
        "canon --framing lines",
        repeat(BYTE_ORDER_MARK, after=b"0\n"),
    ),
    Case(
        "One line of NUL holes",
        "canon --keep-going --framing lines",
        repeat(b'{"a":' + bytes(8), after=b"\n"),
        "syntax",
    ),
    Case(
        "One line of NUL holes",
        "ingest --framing lines --repair nan --rejects rejects.ndjson",
        repeat(b'{"a":NaN,"b":' + bytes(8), after=b"\n"),
        "syntax",
    ),
    Case(
        "One line of NUL holes",
        "validate --framing stream",
        repeat(b'{"a":' + bytes(8), after=b"\n"),
        "syntax",
    ),
    Case("Blank lines", "canon", repeat(b"\n"), size=5 * MEGABYTE),
    Case("Blank lines", "canon -f ion", repeat(b"\n"), size=5 * MEGABYTE),
    Case("Blank lines", "canon -f kdl", repeat(b"\n"), size=5 * MEGABYTE),
    Case("One record in small pieces", "canon", repeat(b"1,", b"[", b"1]"), piece=512),
    Case(
        "One record in small pieces",
        "canon --framing stream",
        repeat(b"x", b'"', b'"'),
        piece=512,
    ),
    Case(
        "One record in small pieces",
        "validate -f ion",
        repeat(b"1,", b"[", b"]"),
        piece=512,
    ),
    Case(
        "One record in small pieces", "validate -f kdl", repeat(b" 1", b"-"), piece=512
    ),
    Case(
        "One record in small pieces",
        "validate -f bencodex",
        repeat(b"i1e", b"l", b"e"),
        piece=512,
    ),
    Case(
        "Many exclusions",
        "canon --exclude /*/a",
        repeat(b'{"a":0,"b":0},', b"[", b"0]"),
    ),
    Case("Many exclusions", "canon --exclude /*", WIDE),
    Case(
        "Big set",
        'validate --schema {"uniqueItems":true}',
        distinct(b'{"k":%d}', b"[", b"]"),
    ),
    Case("Huge integer", 'validate --schema {"multipleOf":7}', INTEGER),
    Case("Huge exponent", 'validate --schema {"multipleOf":8}', repeat(b"7", b"1e")),
    Case(
        "Long string",
        'validate --schema {"pattern":"^(a+)+$"}',
        repeat(b"a", b'"', b'!"'),
        "schema",
    ),
    Case(
        "Wide object", 'validate --schema {"unevaluatedProperties":{"minimum":0}}', WIDE
    ),
    Case(
        "Strings of 16 KB",
        'validate --schema {"pattern":"(?=.*[0-9])(?=.*[A-Z])"}',
        repeat(b'"%s"\n' % (b"a" * 16_000)),
        "schema",
    ),
    large_schema("30,000 `$defs`", 3000, definitions),
    large_schema("30,000 `$id`s", 3000, resources),
    large_schema("30,000 `required` names", 3000, lambda n: {"required": names(n)}),
    large_schema(
        "20,000 `dependentRequired`",
        2000,
        lambda n: {
            "dependentRequired": {f"k{it}": [f"k{(it + 1) % n}"] for it in range(n)}
        },
    ),
    large_schema("A `oneOf` of 10,000", 1000, one_of, events),
    large_schema("An `allOf` of 10,000 `if`s", 1000, if_then, events),
    large_schema("An `enum` of 20,000 URLs", 2000, lambda n: {"enum": urls(n)}, urls),
    event_stream("as `oneOf`", one_of),
    event_stream("as `if` and `then`", if_then),
    Case(
        "Keys that are all missing",
        "hash --keep-going --key /k",
        repeat(b'{"a":1}\n'),
        "no-key",
    ),
    Case(
        "Distinct records past the memory",
        "ingest --dedup --memory 64KiB",
        distinct(b"%d", b"", b"", b"\n"),
    ),
    Case("A row of bad objects", "validate", repeat(b'{"a":x}'), "syntax"),
    Case(
        "Every line cut where a value is due",
        "validate --framing stream",
        repeat(b'{"a":\n{"b":1}\n'),
        "truncated",
    ),
    Case(
        "Every element bad",
        "validate --framing array",
        repeat(b'{"a":?},\n', b"[\n", b"0]"),
        "syntax",
    ),
    Case(
        "Members that are all cut off",
        "validate",
        repeat(gzip.compress(b'{"a":1}\n' * 9)[:14]),
        "truncated",
    ),
    Case(
        "Nothing but zstd's magic", "validate", repeat(b"\x28\xb5\x2f\xfd"), "truncated"
    ),
    Case(
        "Pieces of one record",
        "ingest --unwrap cri",
        repeat(b"2026-01-02T03:04:05Z stdout P 1\n"),
        "truncated",
    ),
    Case("Repairs in one record", "ingest --repair nan", repeat(b"NaN,", b"[", b"0]")),
    Case(
        "Repairs in one record",
        "ingest --repair last-key",
        repeat(b'"a":0,', b"{", b'"a":1}'),
    ),
    Case(
        "Deep repeated keys",
        f"ingest --repair last-key {ANY_DEPTH}",
        nest(b'{"a":0,"a":', b"}"),
    ),
    Case(
        "Elements of one document",
        "hash --keep-going --locate --framing stream --each /a --unwrap /m",
        repeat(b'{"m":"?"},{"m":"1"},', b'{"a":[', b"0]}"),
        "syntax",
    ),
]
