"""The comparisons. A new one is a row here."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import inputs
import programs
from inputs import Source, converted, fixed, prefix, then, whole_log
from programs import Program, installed


@dataclass(frozen=True)
class Run:
    """A command line, to which the paths of `sources` are appended."""

    label: str
    program: Program
    arguments: tuple[str, ...]
    sources: tuple[Source, ...] = (whole_log,)
    environment: tuple[tuple[str, str], ...] = ()
    piped_copies: int = 0
    """If set, the sources come through a pipe instead, this many times over."""
    times_itself: bool = False
    """Whether the program prints the seconds that its job took."""
    counts_log: bool = False
    """Whether its speed is in the log's bytes, which its sources hold in another shape."""
    status: int = 0
    """The exit status that it must end with."""

    def on(self, *sources: Source) -> "Run":
        return replace(self, sources=sources)

    def unpacking(self, source: Source) -> "Run":
        return replace(self, sources=(source,), counts_log=True)

    def failing(self) -> "Run":
        return replace(self, status=1)

    def using(self, backend: str) -> "Run":
        forced = (("JTAPE_BACKEND", backend),)
        return replace(self, label=f"{self.label}, {backend}", environment=forced)

    def piped(self, copies: int) -> "Run":
        return replace(
            self, label=f"{self.label}, {copies}x piped", piped_copies=copies
        )

    def in_memory(self, mode: str = "lines") -> "Run":
        arguments = (self.arguments[0], f"memory-{mode}")
        return replace(self, arguments=arguments, times_itself=True)


Row = tuple[str, Run, Run]
"""A name, jtape, and a peer, which may be jtape run another way."""


def jtape(command: str, threads: int = 1) -> Run:
    """The whole process of a command. Zero threads is the default number."""
    words = (*command.split(), *(["-j", str(threads)] if threads else []))
    shown = " ".join(
        os.path.basename(it)
        if os.path.isfile(it) or str(programs.PRODUCTS) in it
        else it
        for it in words
    )
    return Run(f"`{shown}`", programs.jtape, (*words, "-q"))


def library(job: str) -> Run:
    return Run(f"library, {job}", programs.library, (job,)).in_memory()


def rust(job: str, label: str, mode: str = "file") -> Run:
    return Run(label, programs.rust_peers, (job, mode))


def shell(label: str, script: str) -> Run:
    return Run(f"`{label}`", installed("sh"), ("-c", script))


def duckdb(query: str) -> Run:
    """A query on two threads, in which `{0}` and `{1}` are the inputs. Only it is timed."""
    script = (
        "import duckdb, sys, time; duckdb.sql('set threads = 2; set enable_progress_bar = false');"
        "tables = [f\"read_ndjson_objects('{it}')\" for it in sys.argv[2:]];"
        "query, start = sys.argv[1].format(*tables), time.perf_counter();"
        "duckdb.sql(f\"copy ({query}) to '/dev/null' (format csv, quote '', escape '', use_tmp_file false)\");"
        "print(time.perf_counter() - start)"
    )
    return Run("DuckDB", programs.python, ("-c", script, query), times_itself=True)


def threads(name: str, command: str, source: Source = whole_log) -> Row:
    two, one = (jtape(command, count).unpacking(source) for count in (2, 1))
    return f"threads/{name}", two, one


def peak(name: str, run: Run) -> Row:
    return f"peak/{name}", run.piped(10), run.piped(1)


VALIDATE, INGEST, CANON, HASH = map(jtape, ["validate", "ingest", "canon", "hash"])
PROFILE, MASK = jtape("profile --json"), jtape("ingest --mask $..name")
GENSON = Run(
    "genson-rs, one thread",
    programs.genson_rs,
    ("--delimiter", "newline"),
    environment=(("RAYON_NUM_THREADS", "1"),),
)
JCS = jtape("canon --form jcs")
SIMDJSON = Run("simdjson 5", programs.simdjson, ("best", "file"))
HASWELL = Run("simdjson 5, haswell", programs.simdjson_avx2, ("haswell", "file"))
SIMD_JSON = rust("simd-json-tape", "simd-json tape")
SONIC_VALIDATE = rust("sonic-validate", "sonic-rs, validating")
SONIC_PARSE = rust("sonic-parse", "sonic-rs `Value`")
SONIC_SORTED = rust("sonic-sorted", "sonic-rs, sorted keys")
SERDE_VALIDATE = rust("serde-json-validate", "serde_json, validating")
SERDE_PARSE = rust("serde-json-parse", "serde_json `Value`")
SHA256 = Run("SHA-256 of each raw line", programs.sha256, ())
IGZIP = shell("igzip -dc", 'igzip -dc <"$0"')
IGZIP_EACH = shell("igzip -dc", 'find "$0" -type f -exec igzip -dc {} +')
DUCKDB_DEDUP = duckdb("select distinct on (json ->> 'seq') json from {0}")
DUCKDB_STRUCTURE = duckdb("select json_group_structure(json) from {0}")
DUCKDB_DIFF = duckdb(
    "select a.json, b.json from (select json ->> 'seq' as k, json from {0}) a "
    "full join (select json ->> 'seq' as k, json from {1}) b using (k) "
    "where a.json::text is distinct from b.json::text"
)

GZIP, ZSTD, SHARDS = inputs.gzip_compressed, inputs.zstd_compressed, inputs.shards
ARRAY, RECORD = inputs.one_array, inputs.small_record
SIDES = inputs.numbered, then(inputs.numbered, inputs.edited)
FEW, MANY = inputs.two_million_ids, inputs.twenty_million_ids
OUTPUT = programs.PRODUCTS / "output"
# JSON is Ion text. Read as such, the log has integers and decimals.
ION, ION_BINARY, ION_JSON = (
    converted(f"-f ion --to {it}") for it in ["ion", "ion-binary", "ion-json"]
)
BENCODEX_JSON, TO_BENCODEX = inputs.represented, "-f bencodex-json --to bencodex"
BENCODEX, KDL = then(BENCODEX_JSON, converted(TO_BENCODEX)), converted("--to kdl2")
READ_ION, ION_RS = (
    jtape("convert -f ion --to ion-json"),
    rust("ion-rs-read", "ion-rs `Element`", "whole-file"),
)
ENCODE = jtape(f"convert {TO_BENCODEX}").on(BENCODEX_JSON)
DECODE = jtape("convert -f bencodex --to bencodex-json").on(BENCODEX)
READ_KDL = jtape("convert -f kdl --to json").on(KDL)
WRITE_ION = jtape("convert -f ion-json --to ion-binary")
UNORDERED, DEDUP, INDEX = (
    jtape(f"{it} --memory 64MiB")
    for it in ["hash --total --unordered", "ingest --dedup", "index"]
)


def not_in(records: Source, threads: int = 1) -> Run:
    """Filters the log by an index of `records`."""
    run, index = jtape("ingest", threads), then(records, inputs.indexed())
    label, arguments = f"`ingest --not-in -j {threads}`", (*run.arguments, "--not-in")
    run = replace(run, label=label, arguments=arguments, counts_log=True)
    return run.on(index, whole_log)


def on_record(run: Run) -> Run:
    return run.in_memory("document").on(RECORD)


# fmt: off
ROWS: list[Row] = [
    ("peers/jcs", JCS, rust("serde-json-jcs", "serde_json_canonicalizer")),
    ("peers/jq", CANON.on(prefix), shell("jq -cS", 'jq -cS . "$0"').on(prefix)),
    ("peers/portable", VALIDATE.using("portable"), SERDE_VALIDATE),
    ("ingest/clean", INGEST, VALIDATE),
    ("ingest/damaged", INGEST.on(inputs.damaged).failing(), INGEST),
    ("ingest/repair", jtape("ingest --repair nan,surrogates,utf8,controls"), INGEST),
    ("ingest/drop", jtape("ingest --drop $..name"), VALIDATE),
    ("ingest/cri", jtape("ingest --unwrap cri").unpacking(inputs.cri), INGEST),
    ("ingest/docker", jtape("ingest --unwrap docker").on(inputs.docker), shell("jq -r .log", 'jq -r .log "$0"').on(inputs.docker)),
    ("files/shards", VALIDATE.unpacking(SHARDS), IGZIP_EACH.unpacking(SHARDS)),
    ("files/gzip", VALIDATE.unpacking(GZIP), IGZIP.unpacking(GZIP)),
    ("files/gzip-threads", jtape("validate", 2).unpacking(GZIP), IGZIP.unpacking(GZIP)),
    ("files/zstd-threads", jtape("ingest", 2).unpacking(ZSTD), shell("zstd -dc", 'zstd -dc <"$0"').unpacking(ZSTD)),
    ("hash/exclude", jtape("hash --exclude /ts"), HASH),
    ("hash/locate", jtape("hash --locate"), HASH),
    ("hash/unordered", jtape("hash --total --unordered"), HASH),
    *((f"hash/{it}", jtape(f"hash --algorithm {it}"), HASH) for it in ["blake3", "sha512", "xxh128"]),
    ("hash/only", jtape("hash --only /ts"), HASH),
    ("hash/drop-nulls", jtape("hash --drop-nulls"), HASH),
    ("hash/sort-array", jtape("hash --sort-array $..*"), HASH),
    ("not-in/small", not_in(FEW), HASH),
    ("not-in/large", not_in(MANY), HASH),
    ("not-in/threads", not_in(MANY, 2), not_in(MANY)),
    ("dedup/whole", jtape("ingest --dedup"), HASH),
    ("dedup/key", jtape("ingest --dedup --key /seq").on(inputs.renumbered), HASH.on(inputs.renumbered)),
    ("dedup/duckdb", jtape("ingest --dedup --key /seq", 2).on(inputs.renumbered), DUCKDB_DEDUP.on(inputs.renumbered)),
    ("diff/whole", jtape("diff").on(whole_log, inputs.edited).failing(), HASH),
    ("diff/duckdb", jtape("diff --key /seq", 2).on(*SIDES).failing(), DUCKDB_DIFF.on(*SIDES)),
    ("shape/spaced", CANON.on(inputs.spaced), CANON),
    ("shape/unique-keys", CANON.on(inputs.unique_keys), CANON),
    ("shape/stream", jtape("canon --framing stream", 2), jtape("canon", 2)),
    ("shape/array", jtape("canon --framing array", 2).on(ARRAY), jtape("canon", 2)),
    threads("canon", "canon"),
    threads("hash", "hash"),
    threads("shards", "validate", SHARDS),
    threads("trail", "validate", inputs.trail),
    threads("cri", "ingest --unwrap cri", inputs.cri),
    *(threads(f"read-{it}", "validate", inputs.in_members(it)) for it in ["gz", "zst"]),
    *(threads(f"write-{it}", f"ingest -o {OUTPUT}.{it}") for it in ["gz", "zst"]),
    ("formats/tjson", library("tjson").on(inputs.tagged), library("parse").on(inputs.tagged)),
    ("formats/i-json", library("i-json").on(inputs.interoperable), library("parse").on(inputs.interoperable)),
    ("formats/bencodex-json", library("bencodex-json").on(BENCODEX_JSON), library("parse").on(BENCODEX_JSON)),
    ("formats/bencodex-encode", ENCODE, rust("bencodex-from-json", "bencodex-rs").on(then(prefix, BENCODEX_JSON))),
    ("formats/bencodex-decode", DECODE, rust("bencodex-to-json", "bencodex-rs", "bencodex-file").on(then(prefix, BENCODEX))),
    ("formats/ion-read-text", READ_ION.on(ION), ION_RS.on(then(prefix, ION))),
    ("formats/ion-read-binary", READ_ION.on(ION_BINARY), ION_RS.on(then(prefix, ION_BINARY))),
    ("formats/ion-write-text", jtape("convert -f ion-json --to ion").on(ION_JSON), CANON.on(ION_JSON)),
    ("formats/ion-write-binary", WRITE_ION.on(ION_JSON), CANON.on(ION_JSON)),
    ("formats/kdl-read", READ_KDL, rust("kdl-parse", "kdl `KdlDocument`").on(then(inputs.first_records, KDL))),
    ("formats/kdl-write", jtape("convert --to kdl"), CANON),
    ("library/structs", library("structs"), rust("serde-json-structs", "serde_json").in_memory()),
    ("library/structs", library("structs"), rust("simd-json-structs", "simd-json").in_memory()),
    ("library/one-record", on_record(library("parse")), on_record(SONIC_PARSE)),
    *((f"library/{it}-once", on_record(library(f"{it}-once")), on_record(library(it))) for it in ["validate", "hash"]),
    *(peak(it, jtape(it, 2)) for it in ["validate", "canon", "hash"]),
    ("peak/array", jtape("hash --framing array", 2).on(inputs.ten_arrays_long), jtape("hash --framing array", 2).on(ARRAY)),
    ("peak/unordered", UNORDERED.on(MANY), UNORDERED.on(FEW)),
    ("peak/dedup", DEDUP.on(MANY), DEDUP.on(FEW)),
    ("peak/index", INDEX.on(MANY), INDEX.on(FEW)),
    peak("tjson", jtape("validate -f tjson").on(inputs.tagged)),
    peak("i-json", jtape("validate -f i-json").on(inputs.interoperable)),
    peak("bencodex-encode", ENCODE),
    peak("bencodex-decode", DECODE),
    peak("ion-text", READ_ION.on(ION)),
    peak("ion-binary", READ_ION.on(ION_BINARY)),
    peak("ion-symbols", WRITE_ION.on(inputs.ever_new_keys)),
    peak("kdl", READ_KDL),
]
# fmt: on


def for_log(log: Path, backend: str) -> Iterator[Row]:
    """The headline jobs on one log. `backend` is the one that jtape chooses here.

    Where that is AVX-512, it gets rows of its own, and the others have AVX2 on both sides.
    """
    has_avx512 = backend == "avx512"
    validate, canon, jcs, hash_each = (
        it.using("avx2") if has_avx512 else it for it in (VALIDATE, CANON, JCS, HASH)
    )
    simdjson = HASWELL if has_avx512 else SIMDJSON
    pairs = {
        "validate": (validate, simdjson),
        "canon": (canon, simdjson),
        "jcs": (jcs, canon),
        "hash": (hash_each, SHA256),
        "sonic": (canon, SONIC_SORTED),
        "profile": (PROFILE, VALIDATE),
        "mask": (MASK, VALIDATE),
        "python": (jtape("canon --form python"), CANON),
        "attach": (jtape("ingest --attach /_id"), HASH),
        "index": (jtape("index"), HASH),
    }
    for job in ["validate", "canon", "hash", "profile --json", "index"]:
        pairs[f"cores-{job.split()[0]}"] = jtape(job, 0), jtape(job)
    if log.stem in ("log", "events", "prose"):
        # The log has fractions and 64-bit ids, which the last two forms refuse.
        forms = ["python-utf8", *([] if log.stem == "log" else ["matrix", "olpc"])]
        pairs.update({form: (jtape(f"canon --form {form}"), CANON) for form in forms})
    if log.stem in ("log", "tweets"):
        pairs["infer-genson"] = jtape("infer"), GENSON
        pairs["infer-duckdb"] = jtape("infer", 2), DUCKDB_STRUCTURE
    if has_avx512:
        pairs["avx512-validate"] = VALIDATE, SIMDJSON
        pairs["avx512-canon"] = CANON, SIMDJSON
        pairs["avx512-hash"] = HASH, SHA256
    for job, (ours, peer) in pairs.items():
        yield f"{job}/{log.stem}", ours.on(fixed(log)), peer.on(fixed(log))


def for_schema(schema: Path, log: Path) -> Iterator[Row]:
    one, two = (
        jtape(f"validate --schema {schema}", it).on(fixed(log)) for it in (1, 2)
    )
    corvus = rust("corvus-schema", "corvus-json-schema").on(*one.sources)
    corvus = replace(corvus, environment=(("SCHEMA", str(schema)),))
    failing = one.on(then(fixed(log), inputs.ill_typed)).failing()
    yield f"schema/{log.stem}", one, corvus
    yield f"schema/{log.stem}/one-in-ten-bad", failing, one
    yield f"schema/{log.stem}/threads", two, one


def for_document(path: Path) -> Iterator[Row]:
    """The library beside every parser, on one document or one log in memory."""
    mode = "document" if path.suffix == ".json" else "lines"
    peers: dict[str, Sequence[Run]] = {
        "validate": (SIMDJSON, SIMD_JSON, SONIC_VALIDATE, SERDE_VALIDATE),
        "parse": (SIMDJSON, SIMD_JSON, SONIC_PARSE, SERDE_PARSE),
    }
    for job, parsers in peers.items():
        for peer in parsers:
            ours, theirs = (
                it.in_memory(mode).on(fixed(path)) for it in (library(job), peer)
            )
            yield f"memory/{path.stem}/{job}", ours, theirs
