"""Real Spark, on loopback: in this process's JVM, and as a cluster of two executors."""

import io
import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession

import jtape
from jtape.spark import add_columns, deduplicate, profile, unordered_total


@contextmanager
def session(master, folder):
    os.environ.update(
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        PYSPARK_PYTHON=sys.executable,
        # The workers of a local cluster need these to launch executors.
        SPARK_HOME=str(Path(pyspark.__file__).parent),
        SPARK_SCALA_VERSION="2.12" if pyspark.__version__ < "4" else "2.13",
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "3",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "300",
        "spark.sql.warehouse.dir": str(folder),
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.cores.max": "2",
        # These jobs end before the optimising compiler would pay for itself.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    }
    with SparkSession.builder.master(master).config(map=settings).getOrCreate() as it:
        yield it


@pytest.fixture(scope="module")
def log_path(tmp_path_factory, damaged_log):
    path = tmp_path_factory.mktemp("spark") / "damaged.ndjson"
    path.write_bytes(damaged_log)
    return path


@pytest.fixture(scope="module")
def hashes(command, damaged_log):
    def run(*arguments, **options):
        arguments = ("hash", "--keep-going", "--framing=lines", *arguments)
        return command(damaged_log, *arguments, **options)[0].decode().split()

    return run


def read(spark, path):
    return spark.read.text(str(path), lineSep="\n")


def total_of_damaged(df, **options):
    with pytest.warns(UserWarning, match="leaves out 7 of the records"):
        return unordered_total(df, keep_going=True, **options)


@pytest.fixture(scope="class")
def spark(log_path):
    """Ends with its class, because a process has one Spark context at a time."""
    with session("local[2]", log_path.parent) as spark:
        yield spark


class TestLocalMode:
    def test_columns_agree_with_the_command(self, spark, log_path, command, hashes):
        df = add_columns(read(spark, log_path), exclude="/name", algorithm="blake3")
        assert df.columns == ["value", "canonical", "digest", "error", "rounding"]
        rows = df.drop("value").collect()
        arguments = ["canon", "--keep-going", "--framing=lines", "--exclude=/name"]
        output, errors = command(log_path.read_bytes(), *arguments)
        texts = [row.canonical for row in rows if row.canonical]
        assert texts == output.decode().splitlines()
        digests = [row.digest.hex() for row in rows if row.digest]
        assert digests == hashes(exclude="/name", algorithm="blake3")
        places = {n: row.error.code for n, row in enumerate(rows, 1) if row.error}
        assert places == {error["line"]: error["code"] for error in errors}

    def test_deduplicate_keeps_every_bad_row(self, spark, log_path, hashes):
        rows = deduplicate(read(spark, log_path).repartition(3)).drop("value").collect()
        digests = [row.digest.hex() for row in rows if row.digest]
        assert sorted(digests) == sorted(set(hashes()))
        assert sum(row.error is not None for row in rows) == 7
        assert all(row.digest or row.error for row in rows)

    def test_deduplicate_by_key_with_a_schema_and_dots_in_names(self, spark):
        lines = ['{"id":1,"a":1}', '{"id":1.0}', '{"id":2}', '{"id":"x"}', "{}"]
        df = spark.sql(f"values {', '.join(f'({it!r})' for it in lines)} as t(`a.b`)")
        schema = {"properties": {"id": {"type": "number"}}}
        rows = deduplicate(df, "a.b", prefix="j.", key="/id", schema=schema).collect()
        codes = sorted(row["j.error"].code if row["j.error"] else "" for row in rows)
        assert codes == ["", "", "no-key", "schema"]

    @pytest.mark.parametrize(
        ("partitions", "algorithm"), [(1, "sha256"), (2, "xxh128"), (5, "sha512")]
    )
    def test_any_partitioning_gives_the_commands_total(
        self, spark, log_path, hashes, partitions, algorithm
    ):
        df = read(spark, log_path).repartition(partitions)
        expected = hashes("--total", "--unordered", algorithm=algorithm)[0]
        assert total_of_damaged(df, algorithm=algorithm) == expected

    @pytest.mark.parametrize("codec", ["deflate", "snappy", "lz4"])
    def test_sparks_compressed_output_is_read(self, spark, tmp_path, command, codec):
        # One record overflows the writer's buffer, and the first partition is empty.
        text = "repeat(sha2(string(id), 256), if(id = 9000, 9000, 1))"
        df = spark.sql(
            f"select id, {text} as x from range(0, 12000, 1, 3) where id >= 4000"
        )
        df.write.json(str(tmp_path / "plain"))
        df.write.json(str(tmp_path / codec), compression=codec)
        expected, _ = command(b"", "ingest", tmp_path / "plain")
        assert expected.count(b"\n") == 8000
        assert command(b"", "ingest", tmp_path / codec) == (expected, [])
        parts = sorted((tmp_path / codec).glob("part-*"))
        assert command(b"".join(map(Path.read_bytes, parts)), "ingest") == (
            expected,
            [],
        )

    @pytest.mark.parametrize("table", ["Parquet", "ORC"])
    def test_sparks_tables_are_named(self, spark, tmp_path, command, table):
        spark.range(0, 9000, 1, 1).write.save(str(tmp_path / table), table.lower())
        [part] = (tmp_path / table).glob("part-*")
        output, [error] = command(part.read_bytes(), "ingest")
        assert output == b""
        assert table in error["message"]

    def test_all_errors_adds_a_list_to_each_error(self, spark):
        df = spark.createDataFrame([("{}",), ('{"a":1,"b":1}',)], "value string")
        options = {"schema": {"required": ["a", "b"]}, "all_errors": True}
        bad, good = add_columns(df, **options).collect()
        assert (len(bad.error.more), good.error) == (1, None)
        with pytest.raises(jtape.Error) as raised:
            unordered_total(df, **options)
        assert '"b"' in raised.value.more[0].message

    def test_a_profile_merges_those_of_the_partitions(self, spark):
        rows = [f'{{"n":\n{it}}}' for it in range(50)] + ['{"n":"x"}', "{", "", None]
        df = spark.createDataFrame([(it,) for it in rows], "value string")
        with pytest.warns(UserWarning, match="leaves out 1 of"):
            field = profile(df.repartition(3)).fields["$.n"]
        assert (field.types, field.max) == ({"integer": 50, "string": 1}, 49)
        assert field.first["string"][0].startswith("partition ")

    def test_forms_rules_of_equality_and_encodings(self, spark):
        lines = ['{"a":[2,1.0],"b":null,"c":1}', '{"a":[1.0,2]}', '{"a":[1,2]}']
        df = spark.createDataFrame([(it,) for it in lines], "value string")
        options = {
            "form": "python",
            "only": ["/a", "/b"],
            "drop_nulls": True,
            "sort_array": "/a",
        }
        options |= {"algorithm": "md5", "digest_encoding": "base64"}
        rows = deduplicate(df, canonical=True, **options).collect()
        texts = ['{"a": [1.0, 2]}', '{"a": [1, 2]}']
        expected = {it: jtape.digest(it, **options) for it in texts}
        assert sorted((row.canonical, row.digest) for row in rows) == sorted(
            expected.items()
        )
        log = io.BytesIO("\n".join(lines).encode())
        assert unordered_total(df, **options) == jtape.total(
            log, unordered=True, **options
        )

    def test_verify_leaves_a_changed_row_only_an_error(self, spark):
        good = f'{{"a":1,"_id":"{jtape.digest({"a": 1}).hex()}"}}'
        lines = [good, good.replace(":1,", ":2,"), "{", ""]
        df = spark.createDataFrame([(it,) for it in lines], "value string")
        rows = add_columns(df, verify="/_id").collect()
        codes = [row.error and row.error.code for row in rows]
        assert codes == [None, "digest-mismatch", "truncated", None]
        assert [row.digest for row in rows] == [jtape.digest(good), None, None, None]

    def test_the_total_of_nothing(self, spark, command):
        expected, _ = command(b"", "hash", "--total", "--unordered")
        df = spark.sql("values (''), (null) as lines(value)")
        assert unordered_total(df) == expected.split()[0].decode()

    def test_a_bad_record_fails_the_total(self, spark):
        with pytest.raises(jtape.Error) as caught:
            unordered_total(spark.sql("values ('1'), ('[NaN]') as t(line)"), "line")
        assert (caught.value.code, caught.value.pointer) == ("syntax", "/0")

    def test_rounding_reaches_the_driver(self, spark):
        df = spark.sql("select '[9007199254740993]' as value")
        assert add_columns(df, form="jcs", prefix="j_").first().j_rounding.offset == 1
        with pytest.warns(jtape.RoundingWarning, match="9007199254740993"):
            unordered_total(df, form="jcs")

    def test_a_pointer_that_no_partition_has_warns(self, spark):
        df = spark.sql("""values ('1'), ('{"ts":1}') as t(value)""").repartition(2)
        with pytest.warns(UserWarning, match="matched nothing") as caught:
            unordered_total(df, exclude=["/ts", "/typo"])
        messages = [str(it.message) for it in caught if "exclude" in str(it.message)]
        assert messages == ["exclude '/typo' matched nothing"]

    def test_wrong_usage_fails_before_any_job(self, spark):
        df = spark.sql("select '1' as value, 2 as Digest")
        with pytest.raises(ValueError, match="choose a prefix"):
            add_columns(df)
        with pytest.raises(ValueError, match="unknown form"):
            add_columns(df, prefix="j_", form="jsc")


def test_a_cluster_of_two_executors(log_path, hashes):
    with session("local-cluster[2,1,1024]", log_path.parent) as spark:
        df = read(spark, log_path).repartition(4)
        assert total_of_damaged(df) == hashes("--total", "--unordered")[0]
        distinct = deduplicate(df).where("digest is not null").count()
        assert distinct == len(set(hashes()))
        # The driver is in this list too.
        assert len(spark.sparkContext._jsc.sc().statusTracker().getExecutorInfos()) == 3
