"""`scan`, `total`, `ingest` and `diff`, against the command."""

import contextlib
import gzip
import io
import json
import signal
import subprocess
import sys

import duckdb
import polars as pl
import pyarrow as pa
import pytest

import jtape


@pytest.fixture
def logs(tmp_path, damaged_log):
    folder = tmp_path / "logs"
    folder.mkdir()
    (folder / "a.ndjson.gz").write_bytes(gzip.compress(damaged_log))
    (folder / "b.ion").write_text("{n: 1}")
    return folder


def test_a_scan_has_a_row_for_each_record_of_the_command(logs, command):
    rows = pa.table(jtape.scan(logs, digest=True, canonical=True)).to_pylist()
    assert list(rows[0]) == ["source", "line", "record", "error", "canonical", "digest"]
    located, errors = command(b"", "hash", "--locate", "--keep-going", logs)
    good = [row for row in rows if row["error"] is None]
    lines = [f"{row['digest'].hex()}  {row['source']}:{row['line']}" for row in good]
    assert lines == located.decode().splitlines()
    texts = command(b"", "canon", "--keep-going", logs)[0].decode().splitlines()
    assert [row["canonical"] for row in good] == texts
    assert good[0]["record"] == r'{"n": 0, "name": "Zo\u00eb"}'
    bad = [row for row in rows if row["error"]]
    places = [(row["line"], row["error"]["code"]) for row in bad]
    assert places == [(error["line"], error["code"]) for error in errors]
    assert bad[0]["record"] == '{"loss":NaN}'
    assert (bad[3]["record"], bad[3]["error"]["raw"]) == (None, b'"\xff"')


def test_polars_and_duckdb_read_a_scan_of_many_batches(tmp_path):
    path = tmp_path / "big.ndjson"
    path.write_text("".join(f'{{"n":{n}}}\n' for n in range(150_000)) + "?\n")
    records = jtape.scan(path)
    frame = pl.DataFrame(records)
    assert frame["line"].to_list() == list(range(1, 150_002))
    query = "select count(*), count(error), max(error.code) from records"
    assert duckdb.sql(query).fetchall() == [(150_001, 1, "syntax")]


def test_the_commands_options_apply(logs):
    log = io.BytesIO(b'web | {"m":"{\\"n\\":NaN}"}\nweb | {"m":"{}"}\n')
    options = {"unwrap": ["prefix", "/m"], "repair": "nan"}
    with pytest.warns(UserWarning, match="repaired"):
        table = pa.table(jtape.scan(log, schema={"required": ["n"]}, **options))
    assert table["record"][0].as_py() == '{"n":null}'
    assert table["error"][1]["code"].as_py() == "schema"
    assert pa.table(jtape.scan([logs, logs], glob="*.ion")).num_rows == 2


def test_what_cannot_be_read_is_never_passed_over(logs, tmp_path):
    with pytest.raises(FileNotFoundError):
        jtape.scan(logs / "typo")
    (tmp_path / "empty").mkdir()
    (row,) = pa.table(jtape.scan(tmp_path / "empty")).to_pylist()
    assert (row["line"], row["error"]["code"]) == (None, "io")
    with pytest.raises(OSError, match="empty"):
        jtape.total(tmp_path / "empty")
    with pytest.raises(TypeError, match="binary mode"):
        jtape.total(io.StringIO("1"))
    once = jtape.scan(io.BytesIO(b"1"))
    assert pa.table(once).num_rows == 1
    with pytest.raises(Exception, match="only once"):
        pa.table(once)


@pytest.mark.parametrize("unordered", [False, True])
def test_a_total_is_the_commands(logs, command, unordered):
    flags = ["--unordered"] * unordered
    line, errors = command(b"", "hash", "--total", "--keep-going", logs, *flags)
    for paths in logs, sorted(logs.iterdir()):
        with pytest.warns(
            UserWarning, match=f"^{len(errors)} of the records were left"
        ):
            total = jtape.total(paths, unordered=unordered, keep_going=True)
        assert total == line.split()[0].decode()
    with pytest.raises(jtape.Error, match=r"a\.ndjson\.gz:501:9: syntax"):
        jtape.total(logs)


def test_ingest_writes_what_the_command_writes(logs, command, tmp_path):
    paths = [tmp_path / name for name in ("out.gz", "bad", "their.gz", "their-bad")]
    options = {"key": "/n", "keep": "last", "memory": 4096}
    summary = jtape.ingest(logs, paths[0], rejects=paths[1], dedup=True, **options)
    command(
        b"", "ingest", "--dedup", logs, output=paths[2], rejects=paths[3], **options
    )
    assert paths[0].read_bytes() == paths[2].read_bytes()
    ours, theirs = (
        [json.loads(line) | {"message": ""} for line in path.read_bytes().splitlines()]
        for path in paths[1::2]
    )
    assert ours == theirs
    assert (summary.rejected, summary.duplicates) == (len(ours), 300)


def test_ingest_loses_nothing_of_an_input_that_it_replaces(tmp_path):
    path, output = tmp_path / "log", io.BytesIO()
    path.write_bytes(b"?\n")
    with pytest.raises(ValueError, match="not written"):
        jtape.ingest(path, path)
    with pytest.raises(ValueError, match="neither an input"):
        jtape.ingest(path, output, rejects=path)
    with path.open("rb") as file, path.open("ab") as appended:
        with pytest.raises(ValueError, match="neither an input"):
            jtape.ingest(file, output, rejects=path)
        with pytest.raises(ValueError, match="not written"):
            jtape.ingest(file, path)
        with pytest.raises(ValueError, match="also an input"):
            jtape.ingest(path, appended)
    assert path.read_bytes() == b"?\n"
    with pytest.warns(UserWarning, match="1 of the records"):
        jtape.ingest(io.BytesIO(b"[1]\n?\n"), output)
    assert output.getvalue() == b"[1]\n"


def test_ingest_never_writes_over_its_schema(tmp_path):
    schema = tmp_path / "schema.json"
    schema.write_text("{}")
    for output, rejects in (schema, None), (io.BytesIO(), schema):
        with pytest.raises(ValueError, match="destroy the schema"):
            jtape.ingest(io.BytesIO(b"1"), output, rejects=rejects, schema=schema)
    for same in schema, "{}", {}:
        assert jtape.ingest(io.BytesIO(b"1"), io.BytesIO(), schema=same).records == 1
    assert schema.read_text() == "{}"


def test_diff_pairs_records_by_key():
    def diff(**options):
        old = io.BytesIO(b'{"id":1}\n{"id":2}\n')
        return jtape.diff(old, io.BytesIO(b'{"id":2}\n{"id":2.0,"a":1}\n'), **options)

    assert [(it.sign, it.line) for it in diff()] == [("-", 1), ("+", 2)]
    patch = '[{"op":"add","path":"/a","value":1}]'
    changed = jtape.Difference("~", "-", 2, '{"id":2.0,"a":1}', "[2]", patch)
    assert diff(key="/id", keep="last")[1:] == [changed]
    with pytest.raises(jtape.Error, match='key-reused.*keep="last"'):
        diff(key="/id")


@pytest.mark.parametrize("call", ["pa.table(jtape.scan('-'))", "jtape.total('-')"])
def test_ctrl_c_ends_a_run_on_a_pipe_that_stays_open(call):
    # Through an Arrow stream, the interrupt arrives when Python next makes a call.
    program = f"import jtape, pyarrow as pa\ntry: {call}\nfinally: print()"
    with subprocess.Popen(
        [sys.executable, "-c", program],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as child:
        # This is more than a pipe holds, so the run has begun once it is written.
        child.stdin.write(b"[1,2,3,4,5,6,7]\n" * 200_000)
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        assert child.wait(timeout=60) == -signal.SIGINT
        assert b"KeyboardInterrupt" in child.stderr.read()


def test_a_dash_is_standard_output(capfd):
    jtape.ingest(io.BytesIO(b"[1]"), "-")
    assert capfd.readouterr().out == "[1]\n"


def test_python_exits_cleanly_while_an_abandoned_scan_is_reading():
    program = (
        "import atexit, io, sys, pyarrow as pa\n"
        "atexit.register(lambda: print(len(jtape.total(io.BytesIO(b'1')))))\n"
        "import jtape\n"
        "batches = pa.RecordBatchReader.from_stream(jtape.scan(sys.stdin.buffer))\n"
        "batches.read_next_batch()\n"
        "atexit.register(print, 'exiting', flush=True)\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as child:
        child.stdin.write(b"[1]\n[2]\n")
        assert child.stdout.readline() == b"exiting\n"
        # The read is under way until the pipe closes, and Python must wait for it.
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(timeout=1)
        assert (child.communicate(timeout=60)[0], child.returncode) == (b"64\n", 0)
