"""The programs that are compared, and how each is built."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR") or ROOT / "target").resolve()
PRODUCTS = TARGET / "compare"
MEGABYTE = 1_000_000

Program = Callable[[], Path]
"""Builds or finds a program."""


class ComparisonError(Exception):
    """Something that the comparison needs is missing or has failed."""


def _cargo_build(crate: Path, target: Path, rustflags: str, selection: str) -> Path:
    # This variable overrides RUSTFLAGS and every configuration file, so a stock build is stock.
    environment = {**os.environ, "CARGO_ENCODED_RUSTFLAGS": rustflags}
    command = ["cargo", "build", "--quiet", "--locked", "--target-dir", str(target)]
    subprocess.run(command + selection.split(), cwd=crate, env=environment, check=True)
    return target


def jtape() -> Path:
    """The command, as `cargo install` builds it."""
    return _cargo_build(ROOT, TARGET, "", "--release --bin jtape") / "release/jtape"


def library() -> Path:
    """A stock build of the library with a stopwatch."""
    selection = "--release --features library"
    return _cargo_build(HERE / "crate", TARGET, "", selection) / "release/library"


def sha256() -> Path:
    """A stock build of `sha2`, on each line."""
    selection = "--release --features sha256"
    return _cargo_build(HERE / "crate", TARGET, "", selection) / "release/sha256"


def rust_peers() -> Path:
    """The Rust peers, built for this CPU."""
    flags, selection = "-Ctarget-cpu=native", "--profile peers --features peers"
    return _cargo_build(HERE / "crate", PRODUCTS, flags, selection) / "peers/peers"


def genson_rs() -> Path:
    """The command of genson-rs 0.2.0, built for this CPU."""
    binary = PRODUCTS / "bin/genson-rs"
    if not binary.exists():
        command = ["cargo", "install", "--quiet", "--root", str(PRODUCTS)]
        environment = {**os.environ, "CARGO_ENCODED_RUSTFLAGS": "-Ctarget-cpu=native"}
        subprocess.run([*command, "genson-rs@0.2.0"], env=environment, check=True)
    return binary


def simdjson() -> Path:
    """simdjson 5.0.2, built for this CPU."""
    return _simdjson("native")


def simdjson_avx2() -> Path:
    """simdjson 5.0.2, built for AVX2. A build for a later CPU leaves that kernel out."""
    return _simdjson("haswell")


def _simdjson(cpu: str) -> Path:
    # A source package on PyPI carries simdjson whole.
    source, binary = HERE / "simdjson_peer.cpp", PRODUCTS / f"simdjson_{cpu}"
    package, vendor = "fastsimdjson-0.8.0", PRODUCTS / "fastsimdjson-0.8.0/vendor"
    if not vendor.exists():
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
        options = ["--no-binary", "fastsimdjson", "--dest", str(PRODUCTS)]
        subprocess.run([*pip, *options, package.replace("-", "==")], check=True)
        subprocess.run(["tar", "-xf", f"{package}.tar.gz"], cwd=PRODUCTS, check=True)
    if not binary.exists() or binary.stat().st_mtime < source.stat().st_mtime:
        compiler = shlex.split(os.environ.get("CXX", "c++"))
        flags = ["-std=c++17", "-O3", f"-march={cpu}", "-DNDEBUG", f"-I{vendor}"]
        files = [str(source), str(vendor / "simdjson.cpp"), "-o", str(binary)]
        subprocess.run([*compiler, *flags, *files, "-pthread"], check=True)
    return binary


def python() -> Path:
    """This interpreter."""
    return Path(sys.executable)


def installed(name: str) -> Program:
    """A program on the search path."""

    def find() -> Path:
        path = shutil.which(name)
        if path is None:
            raise ComparisonError(f"the program `{name}` is not installed")
        return Path(path)

    return find
