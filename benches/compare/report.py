"""The results as a Markdown table and as a chart, and the machine that they come from."""

import os
import platform
import subprocess
from html import escape
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rows import Row

LABEL_WIDTH, BAR_WIDTH, NUMBER_WIDTH = 130, 480, 140
BAR_HEIGHT, GAP, MARGIN = 18, 8, 12
OURS, THEIRS = "#d9480f", "#868e96"


class Sample(NamedTuple):
    """Megabytes of input a second, and the peak of resident megabytes if it is known."""

    speed: float
    peak: float | None


class Measured(NamedTuple):
    """A row with a pair of samples from each round."""

    row: Row
    samples: list[tuple[Sample, Sample]]

    def speed(self, side: int) -> float:
        return median(pair[side].speed for pair in self.samples)

    def peak(self, side: int) -> str:
        peaks = [pair[side].peak or 0 for pair in self.samples]
        return f"{max(peaks):.1f}" if any(peaks) else ""

    def ratio(self) -> float:
        return median(ours.speed / theirs.speed for ours, theirs in self.samples)


def markdown(measured: list[Measured]) -> str:
    """One line for each row, under a heading."""
    lines = [
        "| Row | jtape | MB/s | Beside | MB/s | Ratio | Peak MB | Its peak MB |",
        "|---|---|--:|---|--:|--:|--:|--:|",
    ]
    for it in measured:
        name, ours, peer = it.row
        cells = [
            f"`{name}`",
            ours.label,
            f"{it.speed(0):,.0f}",
            peer.label,
            f"{it.speed(1):,.0f}",
        ]
        lines.append(
            f"| {' | '.join([*cells, f'{it.ratio():.2f}', it.peak(0), it.peak(1)])} |"
        )
    return "\n".join(lines)


def _bar(top: int, label: str, share: float, colour: str, number: str) -> str:
    middle, width = top + BAR_HEIGHT - 6, max(1, round(share * BAR_WIDTH))
    text = escape(label)
    return (
        f'<text x="{LABEL_WIDTH - 8}" y="{middle}" text-anchor="end">{text}</text>'
        f'<rect x="{LABEL_WIDTH}" y="{top}" width="{width}" height="{BAR_HEIGHT - 2}" fill="{colour}"/>'
        f'<text x="{LABEL_WIDTH + width + 6}" y="{middle}">{number}</text>'
    )


def chart(measured: list[Measured]) -> str:
    """An SVG with a pair of bars for validating each log."""
    shown = [it for it in measured if it.row[0].startswith("validate/")]
    fastest = max((it.speed(side) for it in shown for side in (0, 1)), default=1.0)
    top, bars = MARGIN, []
    for it in shown:
        label = it.row[0].removeprefix("validate/") + ": jtape"
        number = f"{it.speed(0):,.0f} MB/s ({it.ratio():.1f}x)"
        bars.append(_bar(top, label, it.speed(0) / fastest, OURS, number))
        label, number = it.row[2].label, f"{it.speed(1):,.0f}"
        bars.append(
            _bar(top + BAR_HEIGHT, label, it.speed(1) / fastest, THEIRS, number)
        )
        top += 2 * BAR_HEIGHT + GAP
    size = f'width="{LABEL_WIDTH + BAR_WIDTH + NUMBER_WIDTH}" height="{top}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *bars, "</svg>\n"])


def _cpu_field(name: str) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        key, _, value = line.partition(":")
        if key.strip() == name:
            return value.strip()
    return ""


def machine() -> str:
    """The CPU, the system and the compiler, in a sentence."""
    model = _cpu_field("model name") or platform.machine()
    flags = [
        it
        for it in _cpu_field("flags").split()
        if it in ("avx2", "avx512_vbmi2", "sha_ni")
    ]
    features = f" ({', '.join(flags)})" if flags else ""
    rustc = subprocess.check_output(["rustc", "--version"], text=True).split()[1]
    system = f"{platform.system()} {platform.machine()}"
    return f"{model}{features}, {os.cpu_count()} cores, {system}, Rust {rustc}."
