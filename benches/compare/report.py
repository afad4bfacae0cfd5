"""The results as a Markdown table and as a chart, and the machine that they come from."""

import os
import platform
import subprocess
from html import escape
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rows import Row

LABEL_WIDTH, BAR_WIDTH, NUMBER_WIDTH = 70, 190, 90
BAR_HEIGHT, GAP, HEAD_HEIGHT = 14, 8, 84
COLOURS = "#d9480f", "#868e96", "#1c7ed6"
PANELS = {
    "validate": {"validate": "simdjson 5, parsing"},
    "canon": {"canon": "simdjson 5, only parsing", "sonic": "sonic-rs, sorting keys"},
    "hash": {"hash": "SHA-256 of each raw line, no parsing"},
}
"""For each job of the chart, the rows that have its peers, and what the legend calls those."""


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


def _bar(left: int, top: int, width: int, colour: str, text: str) -> str:
    return (
        f'<rect x="{left}" y="{top}" width="{width}" height="{BAR_HEIGHT - 2}" fill="{colour}"/>'
        f'<text x="{left + width + 5}" y="{top + BAR_HEIGHT - 4}">{escape(text)}</text>'
    )


def chart(measured: list[Measured]) -> str:
    """An SVG with a column for each job and a row for each log, all to one scale."""
    by_name = {it.row[0]: it for it in measured}
    logs = [it.split("/")[1] for it in by_name if it.startswith("validate/")]
    names = [f"{it}/{log}" for log in logs for peers in PANELS.values() for it in peers]
    shown = [by_name[name] for name in names if name in by_name]
    fastest = max((it.speed(side) for it in shown for side in (0, 1)), default=1.0)
    tops = [HEAD_HEIGHT + at * (3 * BAR_HEIGHT + GAP) for at in range(len(logs) + 1)]
    parts = [
        f'<text x="6" y="{top + BAR_HEIGHT}" font-size="13">{escape(log)}</text>'
        for log, top in zip(logs, tops, strict=False)
    ]
    for column, (job, peers) in enumerate(PANELS.items()):
        left = LABEL_WIDTH + column * (BAR_WIDTH + NUMBER_WIDTH)
        title = f'x="{left}" y="20" font-size="14" font-weight="bold"'
        parts.append(f"<text {title}>{job}, MB/s</text>")
        for at, legend in enumerate(["jtape", *peers.values()]):
            parts.append(_bar(left, 30 + at * BAR_HEIGHT, 12, COLOURS[at], legend))
        for log, top in zip(logs, tops, strict=False):
            rows = [by_name[f"{it}/{log}"] for it in peers if f"{it}/{log}" in by_name]
            ours = [it.speed(0) for it in rows[:1]]
            for at, speed in enumerate([*ours, *(it.speed(1) for it in rows)]):
                width, row = round(speed / fastest * BAR_WIDTH), top + at * BAR_HEIGHT
                parts.append(_bar(left, row, width, COLOURS[at], f"{speed:,.0f}"))
    width = LABEL_WIDTH + len(PANELS) * (BAR_WIDTH + NUMBER_WIDTH)
    size = f'width="{width}" height="{tops[-1]}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])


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
