"""The comparisons. A new one is a row here."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import inputs
import programs
from hardware import has_feature
from inputs import Source, fixed, prefix, whole_log
from measure import Run


@dataclass(frozen=True)
class Row:
    """jtape beside a peer, which may be jtape run another way."""

    name: str
    ours: Run
    peer: Run


def jtape(command: str, threads: int = 1) -> Run:
    """The whole process of a jtape command."""
    arguments = (*command.split(), "-j", str(threads))
    return Run(f"`jtape {' '.join(arguments)}`", programs.jtape, (*arguments, "-q"))


def on(run: Run, *sources: Source) -> Run:
    """`run` on something other than the log."""
    return replace(run, sources=sources)


def using(backend: str, run: Run) -> Run:
    """`run` with a back end forced."""
    return replace(run, label=f"{run.label}, {backend}", backend=backend)


def writing(extension: str, run: Run) -> Run:
    """`run` with its output in a file that has this extension."""
    output = ("-o", str(programs.PRODUCTS / f"output.{extension}"))
    label = f"{run.label}, to `.{extension}`"
    return replace(run, label=label, arguments=(*run.arguments, *output))


def piped(copies: int, run: Run) -> Run:
    """`run` on a pipe that carries its input `copies` times."""
    return replace(run, label=f"{run.label}, {copies}x piped", piped_copies=copies)


def rust_peer(job: str, label: str) -> Run:
    """The whole process of a job of `peers/`."""
    return Run(label, programs.rust_peers, (job, "file"))


VALIDATE, CANON, HASH = jtape("validate"), jtape("canon"), jtape("hash")

SIMDJSON = Run("simdjson DOM", programs.simdjson, ("best", "file"))
HASWELL = Run("simdjson DOM, haswell", programs.simdjson, ("haswell", "file"))
SIMD_JSON = rust_peer("simd-json-tape", "simd-json tape")
SONIC_VALIDATE = rust_peer("sonic-validate", "sonic-rs, validating")
SONIC_PARSE = rust_peer("sonic-parse", "sonic-rs `Value`")
SONIC_SORTED = rust_peer("sonic-sorted", "sonic-rs, sorted keys")
SERDE_VALIDATE = rust_peer("serde-json-validate", "serde_json, validating")
SERDE_PARSE = rust_peer("serde-json-parse", "serde_json `Value`")
SERDE_JCS = rust_peer("serde-json-jcs", "serde_json_canonicalizer")
RAW_SHA256 = rust_peer("raw-sha256", "SHA-256 of each raw line")
JQ = Run("`jq -cS`", programs.installed("jq"), ("-cS", "."))


def _whole_process() -> Iterator[Row]:
    yield Row("log/validate", VALIDATE, SIMDJSON)
    yield Row("log/canon", CANON, SONIC_SORTED)
    yield Row("log/jcs", jtape("canon --form jcs"), SERDE_JCS)
    yield Row("log/hash", HASH, RAW_SHA256)
    yield Row("log/jq", on(CANON, prefix), on(JQ, prefix))
    yield Row("threads/canon", jtape("canon", 2), CANON)
    yield Row("threads/hash", jtape("hash", 2), HASH)
    if has_feature("avx2"):
        yield Row("backend/avx2", using("avx2", VALIDATE), HASWELL)
    yield Row("backend/portable", using("portable", VALIDATE), SERDE_VALIDATE)
    for command in ("validate", "canon", "hash"):
        run = jtape(command, 2)
        yield Row(f"peak/{command}", piped(10, run), piped(1, run))


def _ingestion() -> Iterator[Row]:
    ingest = jtape("ingest")
    yield Row("ingest/clean", ingest, VALIDATE)
    damaged = replace(
        on(ingest, inputs.damaged), label="one line in ten damaged", status=1
    )
    yield Row("ingest/damaged", damaged, ingest)
    zstd = Run("`zstd -dc`", programs.installed("zstd"), ("-dc",))
    compressed = inputs.zstd_compressed
    yield Row("ingest/zstd", on(jtape("ingest", 2), compressed), on(zstd, compressed))
    for command in ("validate", "hash --framing array"):
        run = jtape(command, 2)
        large, small = on(run, inputs.ten_arrays_long), on(run, inputs.one_array)
        yield Row("ingest/array", large, small)


def _files() -> Iterator[Row]:
    def unpacking(run: Run, source: Source) -> Run:
        return replace(on(run, source), counts_log=True)

    script = 'find "$0" -type f -exec igzip -dc {} +'
    every_file = Run("`igzip -dc`", programs.installed("sh"), ("-c", script))
    one_file = Run("`igzip -dc`", programs.installed("sh"), ("-c", 'igzip -dc <"$0"'))
    for source, peer in (
        (inputs.shards, every_file),
        (inputs.gzip_compressed, one_file),
    ):
        name = f"files/{source.__name__}"
        yield Row(name, unpacking(VALIDATE, source), unpacking(peer, source))
    for source in (inputs.shards, inputs.trail):
        two, one = (unpacking(jtape("validate", count), source) for count in (2, 1))
        yield Row(f"files/{source.__name__}/threads", two, one)
    for extension in ("gz", "zst"):
        two, one = (writing(extension, jtape("ingest", count)) for count in (2, 1))
        yield Row(f"files/write-{extension}", two, one)


def _envelopes() -> Iterator[Row]:
    ingest = jtape("ingest")
    one, two = (
        replace(on(jtape("ingest --unwrap cri", count), inputs.cri), counts_log=True)
        for count in (1, 2)
    )
    yield Row("unwrap/cri", one, ingest)
    yield Row("unwrap/cri/threads", two, one)
    jq = Run("`jq -r .log`", programs.installed("jq"), ("-r", ".log"))
    yield Row(
        "unwrap/docker",
        on(jtape("ingest --unwrap docker"), inputs.docker),
        on(jq, inputs.docker),
    )
    yield Row(
        "repair/clean", jtape("ingest --repair nan,surrogates,utf8,controls"), ingest
    )


def _schema(path: str) -> Iterator[Row]:
    one, two = (jtape(f"validate --schema {path}", count) for count in (1, 2))
    yield Row("schema/validate", one, rust_peer("corvus-schema", "corvus-json-schema"))
    yield Row("schema/threads", two, one)


def _batch_hashing() -> Iterator[Row]:
    yield Row("batch/exclude", jtape("hash --exclude /ts"), HASH)
    yield Row("batch/locate", jtape("hash --locate"), HASH)
    yield Row("batch/unordered", jtape("hash --total --unordered"), HASH)
    diff = replace(on(jtape("diff"), whole_log, inputs.edited), status=1)
    yield Row("batch/diff", diff, HASH)
    total = jtape("hash --total --unordered --memory 64MiB")
    large, small = (
        on(total, inputs.twenty_million_ids),
        on(total, inputs.two_million_ids),
    )
    yield Row("batch/spill", large, small)


def in_memory(name: str, source: Source, mode: str) -> Iterator[Row]:
    """The library beside every peer, validating and parsing."""

    def timed(label: str, program: programs.Program, job: str) -> Run:
        return Run(label, program, (job, mode), (source,), times_itself=True)

    for job, peers in (
        ("validate", (SIMDJSON, SIMD_JSON, SONIC_VALIDATE, SERDE_VALIDATE)),
        ("parse", (SIMDJSON, SIMD_JSON, SONIC_PARSE, SERDE_PARSE)),
    ):
        ours = timed(f"library, {job}", programs.jtape_in_memory, job)
        for peer in peers:
            theirs = timed(peer.label, peer.program, peer.arguments[0])
            yield Row(f"library/{name}/{job}", ours, theirs)


def validator(name: str, format_name: str, source: Source) -> Row:
    """A format's validator beside parsing the same bytes to a tape, both in memory."""

    def timed(label: str, job: str) -> Run:
        arguments = (job, "memory-lines")
        program = programs.jtape_in_memory
        return Run(label, program, arguments, (source,), times_itself=True)

    ours = timed(f"library, `{format_name}`", format_name)
    return Row(f"{name}/validate", ours, timed("library, parse", "parse"))


def _structs() -> Iterator[Row]:
    def timed(label: str, program: programs.Program, job: str) -> Run:
        return Run(label, program, (job, "memory-lines"), times_itself=True)

    ours = timed("library, `deserialize`", programs.jtape_in_memory, "structs")
    for label, job in (("serde_json", "serde-json"), ("simd-json", "simd-json")):
        yield Row(
            "library/structs",
            ours,
            timed(label, programs.rust_peers, f"{job}-structs"),
        )


def rows() -> Iterator[Row]:
    """Every comparison that this machine can make."""
    yield from _whole_process()
    yield from _ingestion()
    yield from _files()
    yield from _envelopes()
    if schema := os.environ.get("JTAPE_BENCH_SCHEMA"):
        yield from _schema(schema)
    yield from _batch_hashing()
    yield from in_memory("log", whole_log, "memory-lines")
    yield from _structs()
    if folder := os.environ.get("JTAPE_BENCH_DATA"):
        for path in sorted(Path(folder).iterdir()):
            if path.suffix == ".json":
                yield from in_memory(path.stem, fixed(path), "memory-document")
            elif path.suffix in (".ndjson", ".jsonl"):
                yield from in_memory(path.stem, fixed(path), "memory-lines")
