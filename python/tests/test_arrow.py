"""The operations on columns, from pyarrow and Polars."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import jtape

ROWS = ['{"b": 1.0, "a": "longer than a view"}', None, '{"loss":NaN}', "[ 1 ]", ""]
CANONICAL = ['{"a":"longer than a view","b":1}', None, None, "[1]", None]
CODES = [None, None, "syntax", None, "truncated"]
TYPES = [
    *[pa.string(), pa.large_string(), pa.string_view()],
    *[pa.binary(), pa.large_binary(), pa.binary_view()],
]


def listed(column):
    array = pa.array(column)
    array.validate(full=True)
    return array.to_pylist()


def codes(column):
    return [fault and fault["code"] for fault in listed(column)]


@pytest.mark.parametrize("kind", TYPES, ids=str)
def test_whole_sliced_and_chunked_columns(kind):
    padded = pa.array(["0"] * 9 + ROWS + ["0"], kind)
    chunked = pa.chunked_array([padded[9:11], padded[:0], padded[11:14]])
    for column in pa.array(ROWS, kind), padded[9:14], chunked:
        values, errors, roundings = jtape.arrow.canonicalize(column)
        assert listed(values) == CANONICAL
        assert codes(errors) == CODES
        assert listed(roundings) == [None] * 5


def test_empty_columns():
    for column in pa.array([], pa.string()), pa.chunked_array([], pa.binary()):
        assert [listed(it) for it in jtape.arrow.digest(column)] == [[], [], []]


def test_each_operation_gives_what_it_gives_for_one_record():
    column = pa.array(ROWS)
    verdicts = listed(jtape.arrow.validate(column).values)
    assert verdicts == [True, None, False, True, False]
    digests = listed(jtape.arrow.digest(column, algorithm="xxh128").values)
    assert digests == [it and jtape.digest(it, algorithm="xxh128") for it in CANONICAL]
    encoded = jtape.arrow.convert(column, "bencodex").values
    assert listed(encoded) == [it and jtape.convert(it, "bencodex") for it in CANONICAL]
    decoded = jtape.arrow.convert(encoded, "json", format="bencodex").values
    assert listed(decoded) == CANONICAL


def test_an_error_has_the_attributes_of_the_exception():
    with pytest.raises(jtape.Error) as caught:
        jtape.validate(ROWS[2])
    error = listed(jtape.arrow.validate(pa.array(ROWS)).errors)[2]
    # The struct has the field `more` only with `all_errors`, since it is otherwise empty.
    assert "more" not in error
    assert {**error, "more": ()} == vars(caught.value)
    errors = listed(
        jtape.arrow.validate(pa.array(ROWS), schema={}, all_errors=True).errors
    )
    assert errors[2] == {**error, "more": []}


def test_rounding_warns_and_is_placed():
    column = pa.array(["1", '{"id":9007199254740993}'])
    with pytest.warns(jtape.RoundingWarning, match="1 of 2 rows"):
        results = jtape.arrow.digest(column, form="jcs")
    assert [it and it["pointer"] for it in listed(results.roundings)] == [None, "/id"]
    results = jtape.arrow.digest(column, form="jcs", reject_rounding=True)
    assert codes(results.errors) == [None, "unrepresentable"]


def test_a_pointer_that_no_row_has_warns():
    with pytest.warns(UserWarning) as caught:
        jtape.arrow.digest(pa.array(["1", '{"ts":1}']), exclude=["/ts", "/typo"])
    assert [str(it.message) for it in caught] == ["exclude '/typo' matched nothing"]
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        jtape.arrow.digest(pa.array([None], pa.string()), exclude="/ts")


def test_a_binary_column_can_have_an_encoding():
    column = pa.array([b'"caf\xe9"\r', b""])
    results = jtape.arrow.canonicalize(column, lines=True, encoding="latin1")
    assert listed(results.values) == ['"café"', None]
    with pytest.raises(TypeError, match="decoded already"):
        jtape.arrow.canonicalize(pa.array(ROWS), encoding="latin1")
    with pytest.raises(ValueError, match="split into lines"):
        jtape.arrow.canonicalize(column, lines=True, encoding="utf-16le")


def test_lines_are_read_as_the_command_reads_them(command, damaged_log):
    output, errors = command(damaged_log, "canon", "--keep-going", framing="lines")
    results = jtape.arrow.canonicalize(pa.array(damaged_log.split(b"\n")), lines=True)
    assert [it for it in listed(results.values) if it] == output.decode().splitlines()
    bad_lines = {n: it for n, it in enumerate(codes(results.errors), 1) if it}
    assert bad_lines == {error["line"]: error["code"] for error in errors}


@pytest.mark.filterwarnings("ignore::jtape.RoundingWarning")
@pytest.mark.parametrize("lines", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"form": "jcs", "exclude": "/name"},
        {"format": "i-json"},
        {"max_depth": 1, "max_record_size": 30},
    ],
    ids=str,
)
def test_a_row_gives_the_same_alone_and_among_many(damaged_log, lines, options):
    rows = [
        *[
            "[1]".encode("utf-16le"),
            None,
            b"[1,\n2]",
            b"[1]\n",
            b"[1]\n[2]",
            b"[1] [2]",
        ],
        *[b" [1]", b"[1] \r", b"[1]\0", b"[1]" + b"\0" * 9 + b"{}", b"[[1]]", b"[1,"],
        *['{"é":9007199254740993}'.encode(), '["é",{"a":1,"a":1}]'.encode(), b"1"],
        *[b'["%s"]' % (b"x" * n) for n in (25, 26, 27, 4000, 5000)],
        *damaged_log.split(b"\n")[95:905:3],
        *damaged_log.split(b"\n")[900:903],
    ]
    # Long enough to take several of the pipeline's batches.
    column = pa.array(rows * 30)
    alone = pa.chunked_array([column[n : n + 1] for n in range(len(rows))] * 30)
    for operation in jtape.arrow.canonicalize, jtape.arrow.digest:
        ours, expected = (
            operation(it, lines=lines, **options) for it in (column, alone)
        )
        assert list(map(listed, ours)) == list(map(listed, expected))


def test_the_input_is_released():
    before = pa.total_allocated_bytes()
    column = pa.array(ROWS * 1000)
    results = [jtape.arrow.digest(it) for it in (column, pa.chunked_array([column]))]
    del column
    assert pa.total_allocated_bytes() == before
    assert listed(results[0].values) == listed(results[1].values)


def test_polars():
    series = pl.concat([pl.Series(ROWS), pl.Series(ROWS)], rechunk=False)[2:]
    for column in series, series.cast(pl.Binary):
        values, errors, roundings = map(pl.Series, jtape.arrow.canonicalize(column))
        assert values.to_list() == (CANONICAL * 2)[2:]
        assert errors.struct.field("code").to_list() == (CODES * 2)[2:]
        assert roundings.null_count() == 8


def test_other_columns_are_refused():
    for column in pa.array([1]), pa.table({"a": ["1"]}), ["1"]:
        with pytest.raises(TypeError, match="expected a"):
            jtape.arrow.digest(column)


def test_polars_columns_that_are_all_null_or_categorical():
    for dtype in pl.Null, pl.String, pl.Categorical:
        results = jtape.arrow.canonicalize(pl.Series([None, None], dtype=dtype))
        assert pl.Series(results.values).to_list() == [None, None]
    column = pl.Series(["[1.0]", None, "?", "[1.0]"], dtype=pl.Categorical)
    results = jtape.arrow.canonicalize(column)
    assert pl.Series(results.values).to_list() == ["[1]", None, None, "[1]"]
    assert results.errors.null_count == 3


@pytest.mark.parametrize("kind", TYPES, ids=str)
def test_a_requested_type_is_honoured(kind):
    values = jtape.arrow.canonicalize(pa.array(ROWS)).values
    array = pa.array(values, type=kind)
    array.validate(full=True)
    assert array.equals(pa.array(CANONICAL, kind))


def test_digests_can_be_of_any_binary_type_but_are_not_text():
    values = jtape.arrow.digest(pa.array(ROWS)).values
    for kind in pa.binary(), pa.binary_view(), pa.binary(32):
        assert pa.array(values, type=kind).equals(pa.array(listed(values), kind))
    for kind in pa.string(), pa.large_string(), pa.string_view(), pa.binary(16):
        with pytest.raises(ValueError):
            pa.array(values, type=kind)


def test_columns_convert_for_pandas():
    df = pd.DataFrame({"line": ROWS}, index=list("vwxyz"))
    lines, schema = pa.array(df["line"]), {"minProperties": 3, "required": ["c"]}
    for column in [
        *jtape.arrow.canonicalize(lines),
        *jtape.arrow.digest(lines),
        *jtape.arrow.validate(lines, schema=schema, all_errors=True),
    ]:
        assert df.assign(d=column)["d"].tolist() == listed(column)
        assert pd.Series(column).tolist() == list(column) == listed(column)
        assert pd.DataFrame({"d": column})["d"].tolist() == column.to_pylist()


def test_numpy_gets_masks_and_whole_digests():
    verdicts = np.asarray(jtape.arrow.validate(pa.array(["1", "?"])).values)
    assert (verdicts.dtype, verdicts.tolist()) == (bool, [True, False])
    text = next(str(n) for n in range(10_000) if jtape.digest(n).endswith(b"\0"))
    digests = jtape.arrow.digest(pa.array([text])).values
    assert np.asarray(digests).tolist() == [jtape.digest(text)]


@pytest.mark.parametrize("unordered", [False, True])
@pytest.mark.parametrize("options", [{}, {"algorithm": "sha512", "exclude": "/n"}])
def test_a_total_is_that_of_the_command(command, damaged_log, unordered, options):
    def expected(log: bytes) -> str:
        flags = ["--total", "--keep-going", "--framing=lines"]
        flags += ["--unordered"] * unordered
        return command(log, "hash", *flags, **options)[0].split()[0].decode()

    def total(column: object, **more: bool) -> str:
        return jtape.arrow.total(column, unordered=unordered, **options, **more)

    lines = damaged_log.split(b"\n")
    chunks = pa.chunked_array([lines[1:50], [None], lines[50:100]])
    assert total(chunks) == expected(b"\n".join(lines[1:100]))
    assert total(pa.array([], pa.string())) == expected(b"")
    with pytest.warns(UserWarning, match="leaves out 7 of the records, first row 500"):
        found = total(pa.array(lines), lines=True, keep_going=True)
    assert found == expected(damaged_log)


def test_a_bad_row_has_no_total():
    with pytest.raises(jtape.Error) as raised:
        jtape.arrow.total(pa.array(ROWS))
    assert (raised.value.source, raised.value.pointer) == ("row 2", "/loss")
