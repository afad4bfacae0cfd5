"""Prints the jcs digest of each record of an NDJSON file, its total and its unordered total."""

import hashlib
import itertools
import json
import sys
from collections.abc import Iterable

import rfc8785


def sha256(parts: Iterable[bytes]) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


path = sys.argv[1]
with open(path, "rb") as lines:
    # In RFC 8785 every number is a double, integers too.
    records = [json.loads(line, parse_int=float) for line in lines if line.strip()]

digests = [sha256([rfc8785.dumps(record)]) for record in records]
groups = itertools.groupby(sorted(digests), key=lambda digest: digest[0])

for digest in digests:
    print(digest.hex())
print(f"{sha256(digests).hex()}  {path}")
print(f"{sha256(sha256(group) for _, group in groups).hex()}  {path}")
