#!/usr/bin/env python3
"""Plants small faults in the parser, and counts those that the fuzzers' corpus and the tests catch.

Needs PyPI's tree-sitter and tree-sitter-rust. All the faults are compiled into one copy of the
project, each behind a switch, since a build for each would take hours. See docs/fuzzing.md.
"""

import argparse
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import tree_sitter
import tree_sitter_rust

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target/mutants"
FOLDERS = ["shape", "scan", "canonical", "framing"]
CORPUS_TESTS = "replay::committed::"

# fmt: off
OTHER_OPERATOR = {
    "<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "==", "&&": "||", "||": "&&",
    "+": "-", "-": "+", "*": "+", "&": "|", "|": "&", "^": "|", "<<": ">>", ">>": "<<",
}
# A switch cannot be read while compiling.
CONSTANT = {"const_item", "static_item", "const_block", "array_type", "type_arguments", "enum_item"}
# fmt: on

SWITCH = """
/// Whether the fault `number` is switched on. The first call also notes that it was reached.
#[inline(always)]
fn is_planted(number: usize) -> bool {
    use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
    static STATES: [AtomicU8; 1 << 16] = [const { AtomicU8::new(0) }; 1 << 16];
    #[cold]
    fn decide(number: usize) -> u8 {
        if let Some(folder) = std::env::var_os("REACHED") {
            _ = std::fs::File::create(std::path::Path::new(&folder).join(number.to_string()));
        }
        let state = 1 + u8::from(std::env::var("MUTANT") == Ok(number.to_string()));
        STATES[number].store(state, Relaxed);
        state
    }
    match STATES[number].load(Relaxed) {
        0 => decide(number) == 2,
        state => state == 2,
    }
}
"""


class Mutant(NamedTuple):
    """An expression, by its bytes in a file, and its faulty twin."""

    file: str
    line: int
    start: int
    end: int
    old: str
    new: str


class Test(NamedTuple):
    """A test that passes, how long it takes, and the numbers of the mutants that it reaches."""

    program: str
    name: str
    seconds: float
    reached: set[int]


def _text(node: tree_sitter.Node) -> str:
    return (node.text or b"").decode()


def _sites(file: str, node: tree_sitter.Node) -> Iterator[Mutant]:
    kind, old, new = node.type, _text(node), None
    is_constant = kind == "function_item" and re.match(r"[^({]*\bconst fn", old)
    if kind in CONSTANT or is_constant or old.startswith("mod tests"):
        return
    if kind == "binary_expression" and len(node.children) == 3:
        left, operator, right = map(_text, node.children)
        if operator in OTHER_OPERATOR:
            new = f"({left}) {OTHER_OPERATOR[operator]} ({right})"
    elif kind == "unary_expression" and old.startswith("!"):
        new = old[1:]
    elif kind == "compound_assignment_expr":
        new = ""
    if new is not None:
        line = node.start_point.row + 1
        yield Mutant(file, line, node.start_byte, node.end_byte, old, new)
    for child in node.children:
        yield from _sites(file, child)


def choose(count: int, seed: int) -> list[Mutant]:
    """As many sites from each folder, at random, none of which lies inside another."""
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_rust.language()))
    chosen: list[Mutant] = []
    for number, folder in enumerate(FOLDERS, 1):
        sites: list[Mutant] = []
        for path in sorted((ROOT / "src" / folder).rglob("*.rs")):
            if path.stem not in ("tests", "neon"):
                root = parser.parse(path.read_bytes()).root_node
                sites += _sites(str(path.relative_to(ROOT)), root)
        random.Random(seed).shuffle(sites)
        for site in sites:
            others = (it for it in chosen if it.file == site.file)
            is_apart = all(
                it.end <= site.start or site.end <= it.start for it in others
            )
            if is_apart and len(chosen) < count * number // len(FOLDERS):
                chosen.append(site)
    return sorted(chosen)


def _plant(mutants: dict[int, Mutant]) -> dict[int, range]:
    """Writes the copy's sources, and returns where each mutant is in its file."""
    shutil.copytree(ROOT / "src", WORK / "src", dirs_exist_ok=True)
    with (WORK / "src/lib.rs").open("a") as library:
        library.write(SWITCH)
    places = {}
    for file in {it.file for it in mutants.values()}:
        source, planted, done = (ROOT / file).read_bytes(), b"", 0
        for number, it in mutants.items():
            if it.file == file:
                both = f"(if crate::is_planted({number}) {{ {it.new} }} else {{ {it.old} }})"
                start = len(planted) + it.start - done
                planted, done = (
                    planted + source[done : it.start] + both.encode(),
                    it.end,
                )
                places[number] = range(start, len(planted))
        (WORK / file).write_bytes(planted + source[done:])
    return places


def build(mutants: dict[int, Mutant]) -> list[str]:
    """Builds the programs of the tests, and removes from `mutants` those that do not compile."""
    listed = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listed, cwd=ROOT, text=True).splitlines():
        (WORK / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, WORK / name)
    # The library gets the small limits that it has in the fuzzers' build.
    wrapper = WORK / "wrapper"
    wrapper.write_text('#!/bin/sh\nexec "$@" --cfg fuzzing --cap-lints allow\n')
    wrapper.chmod(0o755)
    command = ["cargo", "test", "--locked", "--all-features", "--lib", "--test=it"]
    command += ["--no-run", "--message-format=json", f"--target-dir={ROOT / 'target'}"]
    environment = {**os.environ, "RUSTC_WORKSPACE_WRAPPER": str(wrapper)}
    while True:
        places = _plant(mutants)
        built = subprocess.run(
            command, cwd=WORK, env=environment, stdout=subprocess.PIPE, check=False
        )
        messages = [json.loads(line) for line in built.stdout.splitlines()]
        if built.returncode == 0:
            programs = (it for it in messages if it.get("executable"))
            return [it["executable"] for it in programs if it["profile"]["test"]]
        errors = [it["message"] for it in messages if "message" in it]
        unviable = {
            number
            for span in (span for error in errors for span in error["spans"])
            for number, it in mutants.items()
            if it.file == span["file_name"] and span["byte_start"] in places[number]
        }
        if not unviable:
            sys.exit("".join(error["rendered"] for error in errors))
        for number in unviable:
            del mutants[number]


def passes(program: str, name: str, seconds: float, **variables: str) -> bool:
    """Runs one test. A fault may make it hang, or fill the memory or the disk."""
    limited = 'ulimit -v 12000000 -f 2000000 -c 0; exec "$0" --exact "$1"'
    with tempfile.TemporaryDirectory() as scratch:
        test = subprocess.Popen(
            ["bash", "-c", limited, program, name],
            cwd=WORK,
            env={**os.environ, "TMPDIR": scratch, **variables},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        with suppress(subprocess.TimeoutExpired):
            test.wait(seconds)
        with suppress(ProcessLookupError):
            os.killpg(test.pid, signal.SIGKILL)
        return test.wait() == 0


def survey(programs: list[str], pool: ThreadPoolExecutor) -> list[Test]:
    """Runs each test without a fault. Those that depend on the usual limits fail, and are left out."""

    def run(program: str, name: str) -> Test | None:
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            if not passes(program, name, 30, REACHED=folder):
                print(f"left out: {name}", file=sys.stderr)
                return None
            reached = set(map(int, os.listdir(folder)))
            return Test(program, name, time.perf_counter() - start, reached)

    runs = [
        pool.submit(run, program, line.removesuffix(": test"))
        for program in programs
        for line in subprocess.check_output([program, "--list"], text=True).splitlines()
        if line.endswith(": test")
    ]
    tests = filter(None, (it.result() for it in runs))
    return sorted(tests, key=lambda it: (CORPUS_TESTS not in it.name, it.seconds))


def judge(number: int, tests: list[Test], budget: float) -> tuple[str, str]:
    """What catches the mutant first, and the test's name. The corpus runs whole, and then the quickest tests."""
    for test in (it for it in tests if number in it.reached):
        is_corpus = CORPUS_TESTS in test.name
        budget -= 0 if is_corpus else test.seconds
        if budget < 0:
            break
        if not passes(
            test.program, test.name, 5 + 5 * test.seconds, MUTANT=str(number)
        ):
            return "corpus" if is_corpus else "tests", test.name
    return "missed", ""


def main() -> None:
    """Prints a line for each mutant, and the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--count", type=int, default=240, help="the number of mutants (default 240)")
    add("--seed", type=int, default=1, help="decides which they are (default 1)")
    add(
        "--budget",
        type=float,
        default=30,
        help="seconds of tests for each (default 30)",
    )
    add("--only", default="", help="a regular expression for their FILE:LINE")
    arguments = parser.parse_args()
    mutants = dict(enumerate(choose(arguments.count, arguments.seed)))
    programs, counts = build(mutants), Counter[str]()
    tried = [
        n
        for n, it in mutants.items()
        if re.search(arguments.only, f"{it.file}:{it.line}")
    ]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tests = survey(programs, pool)
        verdicts = pool.map(lambda it: judge(it, tests, arguments.budget), tried)
        for number, (verdict, test) in zip(tried, verdicts, strict=True):
            it = mutants[number]
            change = " ".join(f"{it.old} -> {it.new or 'nothing'}".split())
            print(f"{verdict}\t{it.file}:{it.line}\t{change}\t{test}", flush=True)
            counts[verdict] += 1
    print(f"{len(tried)} mutants: {dict(counts)}")


if __name__ == "__main__":
    main()
