"""What the figures were measured on."""

import os
import platform
import subprocess
from pathlib import Path


def _cpu_field(name: str) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        key, _, value = line.partition(":")
        if key.strip() == name:
            return value.strip()
    return ""


def has_feature(flag: str) -> bool:
    """Whether this is an x86 CPU with the given flag."""
    return flag in _cpu_field("flags").split()


def describe() -> str:
    """The CPU, the system and the compiler, in a sentence."""
    model = _cpu_field("model name") or platform.machine()
    flags = [flag for flag in ("avx2", "avx512_vbmi2", "sha_ni") if has_feature(flag)]
    features = f" ({', '.join(flags)})" if flags else ""
    rustc = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    system = f"{platform.system()} {platform.machine()}"
    return f"{model}{features}, {os.cpu_count()} cores, {system}, Rust {rustc}."
