"""Ion JSON to Ion text and binary, beside canonicalising the same bytes as JSON."""

import subprocess
from collections.abc import Iterable, Iterator

import programs
from inputs import derived
from table import CANON, Row, jtape, on, piped


@derived
def ion_json(lines: Iterable[bytes]) -> Iterator[bytes]:
    """The log read as Ion text, which makes its numbers integers and decimals."""
    command = [str(programs.jtape()), "convert", "-qf", "ion", "--to", "ion-json"]
    text = b"".join(lines)
    yield subprocess.run(command, input=text, capture_output=True, check=True).stdout


@derived
def ever_new_keys(_lines: Iterable[bytes]) -> Iterator[bytes]:
    """Each record brings a symbol."""
    return (b'{"session_%d":true}\n' % number for number in range(2_000_000))


def rows() -> Iterator[Row]:
    """Each writer's speed, and its memory on a long stream."""
    for name, target in (("text", "ion"), ("binary", "ion-binary")):
        convert = on(jtape(f"convert -f ion-json --to {target}"), ion_json)
        yield Row(f"ion/write-{name}", convert, on(CANON, ion_json))
        long, once = piped(16, convert), piped(1, convert)
        yield Row(f"ion/peak-write-{name}", long, once)
    symbols = on(jtape("convert -f ion-json --to ion-binary"), ever_new_keys)
    yield Row("ion/peak-symbols", piped(16, symbols), piped(1, symbols))
