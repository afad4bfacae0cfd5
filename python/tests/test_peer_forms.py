"""Each form against the program whose bytes it claims, on generated records."""

import base64
import datetime
import functools
import hashlib
import json
import math
import random
import struct
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import canonicaljson
import pyarrow as pa
import pytest
from securesystemslib.exceptions import FormatError, UnverifiedSignatureError
from securesystemslib.formats import encode_canonical
from securesystemslib.signer import CryptoSigner, Signature

import jtape

SAFE_INTEGERS = ["0", "-0", "1", "-1", "10", "1000000", str(2**53 - 1), str(1 - 2**53)]
BIG_INTEGERS = [
    str(it) for it in (2**53, -(2**53), 2**53 + 1, 2**64, -(10**40), 7**400)
]
WHOLE_FLOATS = ["0.0", "-0.0", "-0e0", "1.0", "1e0", "1E+2", "1e10", "1e15", "2500e-2"]
OTHER_FLOATS = [
    *[
        "1e16",
        "9999999999999998.0",
        "9007199254740993.0",
        "1e21",
        "1e22",
        "1e23",
        "1e100",
    ],
    *["0.0001", "1e-5", "0.00009999", "1.5e-7", "0.1", "-2.50", "0.30000000000000004"],
    *["5e-324", "2e-324", "3e-324", "-1e-400", "2.2250738585072014e-308"],
    *["1.7976931348623157e308", "1e309", "0.1000000000000000055511151231257827"],
    *["1.0000000000000000001", "562949953421312.25", "562949953421312.75"],
]
# U+E000 to U+FFFF sort before the astral planes by code point, and after them in UTF-16.
CHARACTERS = (
    'aB/ !#]"\\\0\b\t\n\f\r\x1f\x7f\x80\xe9\u2028\u2029\ud7ff'
    "\ue000\ufb33\ufeff\uffff\U00010000\U0001f600\U0010ffff"
)


def python(text: str, **options: Any) -> bytes:
    return json.dumps(
        json.loads(text), sort_keys=True, allow_nan=False, **options
    ).encode()


def matrix(text: str) -> bytes:
    """The package leaves the specification's rule for numbers to its callers."""

    def whole(literal: str) -> int:
        number = Decimal(literal)
        if number != int(number) or abs(int(number)) >= 2**53:
            raise ValueError(f"Matrix has no {literal}")
        return int(number)

    value = json.loads(text, parse_int=whole, parse_float=whole)
    return canonicaljson.encode_canonical_json(value)


def olpc(text: str) -> bytes:
    return encode_canonical(json.loads(text)).encode()


PEERS: dict[str, Callable[[str], bytes]] = {
    "python": python,
    "python-compact": functools.partial(python, separators=(",", ":")),
    "python-utf8": functools.partial(python, ensure_ascii=False),
    "python-compact-utf8": functools.partial(
        python, separators=(",", ":"), ensure_ascii=False
    ),
    "matrix": matrix,
    "olpc": olpc,
}


class Records:
    """Makes JSON text, in many spellings."""

    def __init__(self, seed: int) -> None:
        self.chance = random.Random(seed)

    def number(self, has_floats: bool) -> str:
        chance = self.chance
        if not has_floats:
            small = str(chance.randint(-(10**6), 10**15))
            return chance.choice([*SAFE_INTEGERS, small, small])
        (double,) = struct.unpack("d", chance.randbytes(8))
        made = [
            repr(double if math.isfinite(double) else 0.5),
            f"{chance.uniform(-1000, 1000):.{chance.randint(1, 20)}f}",
            f"{chance.randrange(10 ** chance.randint(1, 19))}e{chance.randint(-25, 25)}",
        ]
        return chance.choice(
            chance.choice([BIG_INTEGERS, WHOLE_FLOATS, OTHER_FLOATS, made])
        )

    def text(self, longest: int) -> str:
        return "".join(
            self.chance.choices(CHARACTERS, k=self.chance.randint(0, longest))
        )

    def spelled(self, text: str) -> str:
        def escaped(character: str) -> str:
            units = character.encode("utf-16be").hex(" ", 2).split()
            case = self.chance.choice([str.lower, str.upper])
            return "".join("\\u" + case(unit) for unit in units)

        def plain(character: str) -> str:
            return json.dumps(character, ensure_ascii=False)[1:-1]

        def with_slashes(character: str) -> str:
            return plain(character).replace("/", "\\/")

        ways = self.chance.choice([[plain], [plain, with_slashes, escaped]])
        return '"' + "".join(self.chance.choice(ways)(it) for it in text) + '"'

    def value(self, depth: int, has_floats: bool) -> str:
        chance = self.chance
        if depth == 0:
            # Padding puts the awkward characters at each place in a vector.
            string = self.spelled(
                "x" * chance.choice([0, chance.randrange(70)]) + self.text(6)
            )
            literal = chance.choice(["null", "true", "false"])
            return chance.choice([literal, string, self.number(has_floats)])
        count = 40 if depth == 1 and chance.random() < 0.05 else chance.randrange(6)
        inner = [self.value(chance.randrange(depth), has_floats) for _ in range(count)]
        comma, colon = chance.choice([(",", ":"), (", ", ": "), (" ,\t", " : ")])
        if chance.random() < 0.3:
            return f"[{comma.join(inner)}]"
        prefix = chance.choice(["", "", "a common start "])
        members = {prefix + self.text(2): it for it in inner}.items()
        return (
            "{"
            + comma.join(self.spelled(key) + colon + it for key, it in members)
            + "}"
        )

    def shaped(self, keys: list[str]) -> str:
        """As in a log, where one record after another has the same keys."""
        has_floats = self.chance.random() < 0.3
        return (
            "{" + ",".join(f"{key}:{self.value(0, has_floats)}" for key in keys) + "}"
        )


@functools.cache
def cases(form: str) -> list[tuple[str, bytes | None]]:
    """Each record with the peer's bytes, or `None` if the form cannot hold it."""

    def judged(text: str) -> bytes | None:
        try:
            return PEERS[form](text)
        except (ValueError, FormatError):
            return None

    records = Records(7638)
    numbers = SAFE_INTEGERS + BIG_INTEGERS + WHOLE_FLOATS + OTHER_FLOATS
    texts = [*numbers, *(f'{{"n":[{it}]}}' for it in numbers)]
    texts += [records.value(3, has_floats=n % 2 == 0) for n in range(1500)]
    for _ in range(10):
        keys = [*map(records.spelled, dict.fromkeys(records.text(2) for _ in range(8)))]
        texts += [records.shaped(keys) for _ in range(50)]
    found = [(text, judged(text)) for text in texts]
    assert len(found) / 2 < sum(it is not None for _, it in found) < len(found)
    return found


def log_of(form: str) -> bytes:
    return "".join(text + "\n" for text, _ in cases(form)).encode()


@pytest.mark.parametrize("form", PEERS)
class TestEachForm:
    def test_one_record_at_a_time(self, form):
        for text, expected in cases(form):
            if expected is None:
                with pytest.raises(jtape.Error, match="unrepresentable"):
                    jtape.canonicalize(text, form=form)
            else:
                assert jtape.canonicalize(text, form=form) == expected, text
                assert (
                    jtape.digest(text, form=form) == hashlib.sha256(expected).digest()
                )

    def test_values(self, form):
        for text, expected in cases(form):
            if expected is not None:
                assert jtape.dumps(json.loads(text), form=form) == expected, text

    def test_a_column_and_a_scan(self, form, tmp_path):
        texts, expected = map(list, zip(*cases(form)))
        values = jtape.arrow.canonicalize(pa.array(texts), form=form).values
        assert pa.array(values, pa.binary()).to_pylist() == expected
        (log := tmp_path / "log.ndjson").write_bytes(log_of(form))
        table = pa.table(jtape.scan(log, canonical=True, form=form))
        assert table["canonical"].cast(pa.binary()).to_pylist() == expected

    @pytest.mark.parametrize("threads", [1, 2])
    def test_the_total_of_a_file(self, form, threads, tmp_path):
        (log := tmp_path / "log.ndjson").write_bytes(log_of(form))
        digests = [hashlib.sha256(it).digest() for _, it in cases(form) if it]
        total = jtape.total(log, form=form, threads=threads, rejects=tmp_path / "bad")
        assert total == hashlib.sha256(b"".join(digests)).hexdigest()

    def test_the_command(self, form, command):
        good = [it for _, it in cases(form) if it]
        flags = ["--keep-going", "--framing=lines", f"--form={form}"]
        texts, _ = command(log_of(form), "canon", *flags)
        assert texts.split(b"\n") == b"\n".join([*good, b""]).split(b"\n")
        digests, _ = command(log_of(form), "hash", *flags)
        assert digests.decode().split() == [
            hashlib.sha256(it).hexdigest() for it in good
        ]


def test_in_a_python_form_default_gets_what_json_gives_it():
    data = {"day": datetime.date(2024, 2, 29), "sum": Decimal("1.50"), "id": 2**64}
    expected = json.dumps(data, sort_keys=True, default=str).encode()
    assert jtape.dumps(data, form="python", default=str) == expected
    assert jtape.dumps(Decimal("1.50"), form="python") == b"1.5"


@pytest.mark.parametrize("kind", ["ed25519", "ecdsa"])
def test_a_signature_on_tuf_metadata_verifies_over_the_olpc_form(kind):
    signer = getattr(CryptoSigner, f"generate_{kind}")()
    key = signer.public_key
    signed = {
        "_type": "root",
        "version": 2**63 + 1,
        "expires": "2030-01-01T00:00:00Z",
        "consistent_snapshot": True,
        "keys": {key.keyid: key.to_dict()},
        "roles": {"root": {"keyids": [key.keyid], "threshold": 1}},
        "x-owner": 'Zo\u00eb "Z"\nC:\\keys',
    }
    signature = signer.sign(encode_canonical(signed).encode())
    file = json.dumps({"signatures": [signature.to_dict()], "signed": signed}, indent=1)

    def payload(text: str) -> bytes:
        whole = jtape.canonicalize(text, form="olpc", only="/signed")
        return whole.removeprefix(b'{"signed":').removesuffix(b"}")

    found = Signature.from_dict(json.loads(file)["signatures"][0])
    assert b"\n" in payload(file)
    key.verify_signature(found, payload(file))
    with pytest.raises(UnverifiedSignatureError):
        key.verify_signature(found, payload(file.replace("2030-01-01", "2040-01-01")))


@pytest.mark.parametrize("form", ["olympos", "jcs", "python-compact", "matrix", "olpc"])
def test_the_jwk_thumbprint_of_rfc_7638(form):
    modulus = (
        "0vx7agoebGcQSuuPiLJXZptN9nndrQmbXEps2aiAFbWhM78LhWx4cbbfAAtVT86zwu1RK7aPFFxuhDR1L6tSoc_BJECP"
        "ebWKRXjBZCiFV4n3oknjhMstn64tZ_2W-5JsGY4Hc5n9yBXArwl93lqt7_RN5w6Cf0h4QyQ5v-65YGjQR0_FDW2QvzqY"
        "368QQMicAtaSqzs8KJZgnYb9c7d0zgdAZHzu6qMQvRL5hajrn1n91CbOpbISD08qNLyrdkt-bFTWhAI4vMQFh6WeZu0f"
        "M4lFd2NcRwr3XPksINHaQ-G_xBniIqbw0Ls1jF44-csFCur-kEgU8awapJzKnqDKgw"
    )
    jwk = {"kty": "RSA", "n": modulus, "e": "AQAB", "alg": "RS256", "kid": "2011-04-29"}
    thumbprint = "NzbLsXh8uDCcd-6MNwXF4W_7noWXFZAfHkxZsRGC9Xs"
    options = {"form": form, "only": ["/e", "/kty", "/n"]}
    assert jtape.digest(json.dumps(jwk), **options) == base64.urlsafe_b64decode(
        thumbprint + "="
    )
    assert jtape.digest(jwk, digest_encoding="base64url", **options) == thumbprint
