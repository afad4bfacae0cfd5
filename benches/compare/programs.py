"""The programs that are compared, and how each is built."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()
PRODUCTS = TARGET / "compare"

Program = Callable[[], Path]
"""Builds or finds a program."""


class ComparisonError(Exception):
    """Something that the comparison needs is missing or has failed."""


def _cargo_build(crate: Path, target: Path, rustflags: str, *selection: str) -> Path:
    # This variable overrides RUSTFLAGS and every configuration file, so a stock build is stock.
    environment = {**os.environ, "CARGO_ENCODED_RUSTFLAGS": rustflags}
    command = ["cargo", "build", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run([*command, *selection], cwd=crate, env=environment, check=True)
    return target / "release"


def jtape() -> Path:
    """The command, as `cargo install` builds it."""
    return _cargo_build(ROOT, TARGET, "", "--bin", "jtape") / "jtape"


def jtape_in_memory() -> Path:
    """A stock build of the library with a stopwatch."""
    return _cargo_build(HERE / "in_memory", TARGET, "") / "in_memory"


def rust_peers() -> Path:
    """The Rust peers, built for this CPU."""
    return _cargo_build(HERE / "peers", PRODUCTS, "-Ctarget-cpu=native") / "peers"


def simdjson() -> Path:
    """The system's simdjson, behind a program built for this CPU."""
    source, binary = HERE / "simdjson_peer.cpp", PRODUCTS / "simdjson_peer"
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        PRODUCTS.mkdir(parents=True, exist_ok=True)
        compiler = shlex.split(os.environ.get("CXX", "c++"))
        flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-Wall", "-Wextra"]
        files = [str(source), "-o", str(binary), "-lsimdjson", "-pthread"]
        subprocess.run([*compiler, *flags, *files], check=True)
    return binary


def installed(name: str) -> Program:
    """A program on the search path."""

    def find() -> Path:
        path = shutil.which(name)
        if path is None:
            raise ComparisonError(f"the program `{name}` is not installed")
        return Path(path)

    return find
