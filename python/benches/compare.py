"""Times the Python package beside its peers, on a log with one record a line.

Needs a release build of the wheel with its `spark` extra, and PyPI's rfc8785.
"""

import argparse
import hashlib
import json
import os
import sys
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import rfc8785
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

import jtape
from jtape.spark import add_columns

SAMPLE = 20_000
# The JVM needs about three rounds to compile a job's code.
ROUNDS = 6


def race(name: str, size: int, *jobs: Callable[[], object]) -> None:
    """Prints the best time of our job and of the peer's, which run in turn."""
    best = [float("inf")] * len(jobs)
    for _ in range(ROUNDS):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    ours, theirs = (f"{size / it / 1e6:.1f} MB/s ({it:.3f} s)" for it in best)
    ratio = best[1] / best[0]
    print(f"{name}: jtape {ours}, peer {theirs}: {ratio:.1f} times")


def rfc8785_digest(line: bytes) -> bytes:
    return hashlib.sha256(rfc8785.dumps(json.loads(line))).digest()


def is_within_rfc8785(line: bytes) -> bool:
    try:
        rfc8785_digest(line)
    except rfc8785.IntegerDomainError:
        return False
    return True


def compare_digest(log: Path) -> None:
    with log.open("rb") as file:
        lines = list(filter(is_within_rfc8785, islice(file, SAMPLE)))

    def ours() -> list[bytes]:
        return [jtape.digest(line, form="jcs") for line in lines]

    def theirs() -> list[bytes]:
        return [rfc8785_digest(line) for line in lines]

    if ours() != theirs():
        sys.exit("the digests differ from those of rfc8785")
    name = f"digest of {len(lines)} records, against rfc8785"
    race(name, sum(map(len, lines)), ours, theirs)

    objects = [json.loads(line) for line in lines]
    race(
        f"dumps of {len(lines)} objects, against rfc8785",
        sum(map(len, lines)),
        lambda: [jtape.dumps(it, form="jcs") for it in objects],
        lambda: [rfc8785.dumps(it) for it in objects],
    )


def sorted_keys_digest(line: str) -> bytes:
    text = json.dumps(json.loads(line), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).digest()


def compare_spark(log: Path, copies: int) -> None:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = (
        SparkSession.builder.master("local[*]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
    )
    with builder.getOrCreate() as spark:
        lines = spark.read.text([str(log)] * copies, lineSep="\n")
        udf = sql.udf(sorted_keys_digest, "binary")

        def job(df: DataFrame) -> Callable[[], object]:
            return lambda: df.agg(sql.count("digest"), sql.max("digest")).collect()

        ours = job(add_columns(lines, canonical=False))
        theirs = job(lines.withColumn("digest", udf("value")))
        name = "Spark, a digest of each line, against a Python UDF"
        race(name, copies * log.stat().st_size, ours, theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument(
        "--copies", type=int, default=4, help="how many times Spark reads the log"
    )
    arguments = parser.parse_args()
    compare_digest(arguments.log)
    compare_spark(arguments.log, arguments.copies)


if __name__ == "__main__":
    main()
