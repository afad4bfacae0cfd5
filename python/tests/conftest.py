"""The command is the reference: the package must give what it gives."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def command():
    """Runs jtape on bytes, and gives its output and its errors."""
    program = os.environ.get("JTAPE_COMMAND", ROOT / "target/debug/jtape")

    def run(data, *arguments, **options):
        flags = [f"--{key.replace('_', '-')}={it}" for key, it in options.items()]
        line = [program, *arguments, *flags, "--message-format=json"]
        done = subprocess.run(line, input=data, capture_output=True, check=False)
        assert done.returncode in (0, 1), done.stderr
        messages = map(json.loads, done.stderr.splitlines())
        return done.stdout, [it for it in messages if it["type"] == "error"]

    return run


@pytest.fixture(scope="session")
def damaged_log():
    lines = [b'{"n": %d, "name": "Zo\\u00eb"}' % (n % 700) for n in range(1000)]
    bom, hole = "\ufeff".encode(), b"\0" * 16
    lines[0] = bom + lines[0]
    lines[100:100] = [b"", b" \t", b"\r", bom, bom + bom + b"[1]\r", b"[1,\r2]"]
    lines[500:500] = [b'{"loss":NaN}', b'{"loss":NaN}', b'{"a":1,"a":2}', b'"\xff"']
    lines[900:900] = [b'"cut\r', b'\0\0\0{"after":1}', b'{"cu' + hole + b'{"after":2}']
    return b"\n".join(lines) + b"\n"
