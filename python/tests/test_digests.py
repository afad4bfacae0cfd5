"""Algorithms, encodings, rules of equality, and digests in records."""

import base64
import hashlib
import io
import json
from typing import Any

import pyarrow as pa
import pytest

import jtape

ENCODINGS = {
    "hex": bytes.hex,
    "base64": lambda it: base64.b64encode(it).decode(),
    "base64url": lambda it: base64.urlsafe_b64encode(it).decode().rstrip("="),
}
RECORD = b'{"ts": 1, "a": {"tags": ["y", "x", null], "no": null, "ts": 2}}'
RULES = [
    ({"only": "/ts"}, b'{"ts":1}'),
    ({"only": ["/ts", "/a/no"]}, b'{"a":{"no":null},"ts":1}'),
    ({"drop_nulls": True}, b'{"a":{"tags":["y","x",null],"ts":2},"ts":1}'),
    (
        {"only": "/a", "exclude": "$..ts", "drop_nulls": True, "sort_array": ["$..*"]},
        b'{"a":{"tags":["x","y",null]}}',
    ),
]


def ingested(log: bytes, **options: Any) -> bytes:
    output = io.BytesIO()
    jtape.ingest(io.BytesIO(log), output, **options)
    return output.getvalue()


@pytest.mark.parametrize("algorithm", ["sha384", "sha1", "md5"])
def test_an_algorithm_is_that_of_hashlib(algorithm):
    digest = hashlib.new(algorithm, b"[1]").digest()
    assert jtape.digest("[ 1 ]", algorithm=algorithm) == digest
    log = b"".join(b"[%d]\n" % n for n in range(600))
    for unordered in False, True:
        options = {"algorithm": algorithm, "unordered": unordered}
        total = jtape.arrow.total(pa.array(log.split()), **options)
        assert total == jtape.total(io.BytesIO(log), **options)


# With a schema, a record goes through the pipeline.
@pytest.mark.parametrize("reading", [{}, {"schema": {}}])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_an_encoded_digest_is_text(encoding, reading):
    texts = [str(n) for n in range(600)]
    assert any(jtape.digest(it).endswith(b"\n") for it in texts)
    expected = [ENCODINGS[encoding](jtape.digest(it)) for it in texts]
    options = {"digest_encoding": encoding, **reading}
    assert [jtape.digest(it, **options) for it in texts] == expected
    column = pa.array([*texts, "?"])
    assert list(jtape.arrow.digest(column, **options).values) == [*expected, None]
    log = io.BytesIO("\n".join(texts).encode())
    assert (
        pa.table(jtape.scan(log, digest=True, **options))["digest"].to_pylist()
        == expected
    )
    assert jtape.arrow.total(column[:9], **options) == jtape.arrow.total(column[:9])


@pytest.mark.parametrize(("rules", "expected"), RULES)
def test_rules_of_equality(rules, expected):
    assert jtape.canonicalize(RECORD, **rules) == expected
    assert jtape.dumps(json.loads(RECORD), **rules) == expected
    assert jtape.digest(RECORD, **rules) == jtape.digest(expected)
    column = jtape.arrow.canonicalize(pa.array([RECORD]), **rules).values
    assert list(column) == [expected.decode()]
    table = pa.table(jtape.scan(io.BytesIO(RECORD), canonical=True, **rules))
    assert table["canonical"].to_pylist() == [expected.decode()]
    assert jtape.total(io.BytesIO(RECORD), **rules) == jtape.total(io.BytesIO(expected))
    assert jtape.diff(io.BytesIO(RECORD), io.BytesIO(expected), **rules) == []
    assert ingested(RECORD + b"\n" + expected, dedup=True, **rules) == RECORD + b"\n"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {
            "form": "python",
            "algorithm": "md5",
            "digest_encoding": "base64",
            "exclude": "/ts",
        },
    ],
)
@pytest.mark.filterwarnings("error")
def test_an_attached_digest_verifies_until_the_record_changes(options):
    good = ingested(RECORD, attach="/_id", **options).rstrip()
    digest = jtape.digest(RECORD, **{"digest_encoding": "hex", **options})
    assert good == RECORD[:-1] + b',"_id":"%s"}' % digest.encode()
    bad = good.replace(b'"x"', b'"z"')
    checked = {"verify": "/_id", **options}
    jtape.validate(good, **checked)
    for record in bad, RECORD:
        with pytest.raises(jtape.Error, match="digest-mismatch"):
            jtape.validate(record, **checked)
    values, errors, _ = jtape.arrow.validate(pa.array([good, bad, None]), **checked)
    assert list(values) == [True, False, None]
    assert [it and it["code"] for it in errors] == [None, "digest-mismatch", None]
    rejects = io.BytesIO()
    assert ingested(bad + b"\n" + good, rejects=rejects, **checked) == good + b"\n"
    assert json.loads(rejects.getvalue())["code"] == "digest-mismatch"


def test_duplicates_are_kept_and_keyless_records_pass(tmp_path):
    log, dropped = b'{"id":1}\n{}\n{"id":1.0}\n{}\n', tmp_path / "dropped"
    options = {"key": "/id", "keep_keyless": True, "duplicates": dropped}
    assert ingested(log, dedup=True, **options) == b'{"id":1}\n{}\n{}\n'
    assert dropped.read_bytes() == b'{"id":1.0}\n'


def test_an_idle_keyword_is_refused():
    for call in [
        lambda: jtape.validate("1", form="jcs"),
        lambda: jtape.validate("1", digest_encoding="hex"),
        lambda: jtape.canonicalize("1", digest_encoding="hex"),
        lambda: jtape.convert("1", "json", drop_nulls=True),
        lambda: jtape.digest("1", verify="/_id"),
        lambda: jtape.scan(io.BytesIO(), only="/a"),
        lambda: ingested(b"1", keep_keyless=True),
    ]:
        with pytest.raises(TypeError):
            call()
