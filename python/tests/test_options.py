"""Python has every option that the library has, and the same guards as the command."""

import inspect
import io
import json
import pickle

import pyarrow as pa
import pytest

import jtape
from jtape import _native
from jtape._options import DiffOptions, FileOptions, InputOptions

RETURNED = {"output": "the result is returned", "level": "the result is returned"}
# For each function, its command, and the options that it lacks with the reason.
PROFILED = {**RETURNED, "keep_going": "it always keeps going"}
LACKING = {
    jtape.profile: ("profile", {**PROFILED, "json": "that is `to_json`"}),
    jtape.infer: ("infer", PROFILED),
    jtape.ingest: ("ingest", {"keep_going": "it always keeps going"}),
    jtape.index: ("index", {"level": "an index is not compressed"}),
    jtape.diff: ("diff", RETURNED),
    jtape.total: (
        "hash",
        {
            **RETURNED,
            "live": "a total needs an end",
            "total": "it always makes one",
            "locate": "a total has no place",
        },
    ),
    jtape.scan: (
        "hash",
        {
            **RETURNED,
            "keep_going": "it always keeps going",
            "rejects": "a bad record is a row",
            "live": "it writes no file",
            "locate": "every row has its place",
            "total": "that is `jtape.total`",
            "unordered": "that is `jtape.total`",
        },
    ),
}
OWN = {"paths", "old", "new", "options", "canonical", "digest"}


@pytest.mark.parametrize("function", LACKING)
def test_an_option_exists_on_both_sides_or_is_listed_with_a_reason(function):
    command, lacking = LACKING[function]
    named = {it.rstrip("_") for it in inspect.signature(function).parameters} - OWN
    fewer = {
        "profile": InputOptions,
        "infer": InputOptions,
        "diff": DiffOptions,
        "index": DiffOptions,
    }
    shared = fewer.get(command, FileOptions)
    keywords = named | set(shared.__annotations__)
    assert keywords.isdisjoint(lacking)
    assert keywords | set(lacking) == set(_native.keywords_of(command))


def test_schema_root_and_the_keyword_of_an_error(tmp_path):
    (tmp_path / "n.json").write_text('{"type": "integer"}')
    options = {
        "schema": {"$ref": "https://example.com/n.json"},
        "schema_root": {"https://example.com/": tmp_path},
    }
    jtape.validate("1", **options)
    with pytest.raises(jtape.Error) as raised:
        jtape.validate("1.5", **options)
    keyword = pickle.loads(pickle.dumps(raised.value)).keyword
    assert keyword == "https://example.com/n.json#/type"
    rows = pa.table(jtape.scan(io.BytesIO(b"1.5"), **options)).to_pylist()
    assert rows[0]["error"]["keyword"] == keyword


def test_max_errors_stops_a_run_and_leaves_its_output(tmp_path):
    log, output, rejects = b"?\n[1]\n?\n?\n", tmp_path / "out", io.BytesIO()
    with pytest.raises(jtape.Error):
        jtape.ingest(io.BytesIO(log), output, rejects=rejects, max_errors=2)
    assert [json.loads(it)["line"] for it in rejects.getvalue().splitlines()] == [1, 3]
    assert not output.exists()
    assert pa.table(jtape.scan(io.BytesIO(log), max_errors=2)).num_rows == 3


def test_no_file_is_destroyed(tmp_path):
    log, text = tmp_path / "a.ndjson", '[1]\n["a record of more than twenty bytes"]\n'
    log.write_text(text)
    with pytest.raises(ValueError, match="destroy"):
        jtape.ingest(tmp_path, io.BytesIO(), rejects=log)
    with pytest.raises(ValueError, match="too large"):
        jtape.ingest(log, log, rejects=tmp_path / "bad", max_record_size="20B")
    with log.open("rb") as file, pytest.raises(ValueError, match="start"):
        file.readline()
        jtape.ingest(file, log)
    assert log.read_text() == text
