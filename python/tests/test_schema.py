"""The keyword `schema`."""

import io

import pyarrow as pa
import pytest

import jtape

SCHEMA = (
    '{"properties": {"n": {"maximum": 18446744073709551616}, "d": {"format": "date"}}}'
)
GOOD, BAD = b'{"n":18446744073709551616}', b'{"n":18446744073709551617}'


def test_a_record_that_breaks_the_schema_is_an_error():
    assert jtape.digest(GOOD, schema=SCHEMA) == jtape.digest(GOOD)
    with pytest.raises(jtape.Error, match="schema: /properties/n/maximum") as raised:
        jtape.validate(BAD, schema=SCHEMA)
    assert (raised.value.code, raised.value.pointer) == ("schema", "/n")
    with pytest.raises(jtape.Error, match="format"):
        jtape.validate('{"d":"soon"}', schema=SCHEMA, assert_formats=True)


def test_an_invalid_schema_is_a_bad_setting():
    with pytest.raises(ValueError, match="1:9: the schema is invalid"):
        jtape.validate(GOOD, schema='{"type":7}')


@pytest.mark.parametrize("lines", [False, True])
def test_a_column_has_an_error_for_each_such_record(lines):
    errors = jtape.arrow.validate(
        pa.array([GOOD, BAD]), lines=lines, schema=SCHEMA
    ).errors
    assert [it and it["code"] for it in pa.array(errors).to_pylist()] == [
        None,
        "schema",
    ]


def test_a_schema_may_be_a_dict_or_a_file(tmp_path):
    path = tmp_path / "schema.json"
    path.write_text(SCHEMA)
    for schema in path, str(path), {"properties": {"n": {"maximum": 2**64}}}:
        jtape.validate(GOOD, schema=schema)
        with pytest.raises(jtape.Error, match="maximum"):
            jtape.validate(BAD, schema=schema)


def test_all_errors_lists_the_other_faults():
    options = {"schema": {"required": ["a", "b"]}, "all_errors": True}
    with pytest.raises(jtape.Error) as raised:
        jtape.validate("{}", **options)
    other = 'the key "b" is missing (schema: /required)'
    assert [it.message for it in raised.value.more] == [other]
    rows = pa.table(jtape.scan(io.BytesIO(b'{"a":1,"b":1}\n{}'), **options)).to_pylist()
    assert [it["message"] for it in rows[1]["error"]["more"]] == [other]


NULLABLE = {"type": "integer", "nullable": True}


@pytest.mark.parametrize(
    "call",
    [
        lambda _: jtape.validate("1", schema=NULLABLE),
        lambda _: jtape.arrow.validate(pa.array([b"1", b"2"]), schema=NULLABLE),
        lambda path: pa.table(jtape.scan(path, schema=NULLABLE)),
        lambda path: jtape.total(path, schema=NULLABLE),
    ],
)
def test_an_ignored_keyword_gets_one_warning(call, tmp_path):
    path = tmp_path / "log.ndjson"
    path.write_text("1\n2\n")
    expected = r'^the argument:1:\d+: "nullable" is ignored'
    with pytest.warns(UserWarning, match=expected) as found:
        call(path)
    assert [it.filename for it in found] == [__file__]


def test_a_fragment_names_a_part_of_a_file(tmp_path):
    path = tmp_path / "api.json"
    path.write_text('{"components": {"schemas": {"Age": {"minimum": 0}}}}')
    schema = f"{path}#/components/schemas/Age"
    jtape.validate("0", schema=schema)
    with pytest.raises(jtape.Error, match="/components/schemas/Age/minimum"):
        jtape.validate("-1", schema=schema)


def test_an_unknown_meta_schema_needs_a_draft():
    schema = {"$schema": "https://example.com/meta", "type": "integer"}
    with pytest.raises(ValueError, match="example.com/meta.*schema_draft.*schema_root"):
        jtape.validate("1", schema=schema)
    with pytest.raises(jtape.Error, match="integer"):
        jtape.validate("1.0", schema=schema, schema_draft="4")
