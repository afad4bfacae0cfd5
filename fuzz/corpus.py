#!/usr/bin/env python3
"""Moves a fuzz target's inputs between `corpus/` and `fuzz/work`, for `fuzz/run`.

Usage: corpus.py seed TARGET SAMPLES, or corpus.py pack TARGET. The committed inputs of a target are
one file, with an input in base64 on each line, since thousands of tiny files would be slow to clone.
"""

import base64
import hashlib
import shutil
import sys
from pathlib import Path

FUZZ = Path(__file__).resolve().parent
CORPUS = FUZZ.parent / "corpus"
# As in oracles/case.rs.
SELECTORS, SETTINGS_LEN = (b"\xf8", b"\xf9"), 24


def seed(target: str, samples: str) -> None:
    """Writes the target's committed inputs and past findings. A new target starts from the samples."""
    packed = CORPUS / "fuzz" / f"{target}.base64"
    inputs = [path.read_bytes() for path in CORPUS.glob(f"regressions/{target}/*")]
    if packed.exists():
        inputs += map(base64.b64decode, packed.read_bytes().splitlines())
    for path in [] if packed.exists() else (CORPUS / samples).iterdir():
        whole = path.read_bytes()
        for piece in [whole, *whole.splitlines(keepends=True)]:
            settings = hashlib.sha256(piece).digest()[:SETTINGS_LEN]
            inputs += [piece, *(first + settings + piece for first in SELECTORS)]
    folder = FUZZ / "work" / target / "seeds"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for number, data in enumerate(inputs):
        (folder / str(number)).write_bytes(data)


def pack(target: str) -> None:
    """Commits what a merge has kept."""
    kept = (FUZZ / "work" / target / "kept").iterdir()
    lines = sorted(base64.b64encode(path.read_bytes()) + b"\n" for path in kept)
    (CORPUS / "fuzz").mkdir(exist_ok=True)
    (CORPUS / "fuzz" / f"{target}.base64").write_bytes(b"".join(lines))
    print(f"{target:<12} {len(lines):6} inputs {sum(map(len, lines)):8} bytes")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["seed", name, folder_of_samples]:
            seed(name, folder_of_samples)
        case ["pack", name]:
            pack(name)
        case _:
            sys.exit(__doc__)
