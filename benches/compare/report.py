"""The results as a Markdown table."""

from collections.abc import Iterable, Mapping

from measure import Result, Run
from table import Row

COLUMNS = {
    "Comparison": "---",
    "jtape": "---",
    "MB/s": "--:",
    "Beside": "---",
    "Its MB/s": "--:",
    "Ratio": "--:",
    "Peak MB": "--:",
    "Its peak MB": "--:",
    "Target": "---",
}


def _megabytes(peak: float | None) -> str:
    return "" if peak is None else f"{peak:.1f}"


def _cells(row: Row, ours: Result, peer: Result) -> list[str]:
    ratio = ours.speed / peer.speed
    targets = {}
    if row.least_ratio is not None:
        targets[f"{row.least_ratio:g}x"] = ratio >= row.least_ratio
    if row.most_megabytes is not None:
        is_within = ours.peak is not None and ours.peak <= row.most_megabytes
        targets[f"{row.most_megabytes:g} MB"] = is_within
    verdicts = [
        f"{target} {'met' if is_met else '**missed**'}"
        for target, is_met in targets.items()
    ]
    return [
        row.name,
        row.ours.label,
        f"{ours.speed:,.0f}",
        row.peer.label,
        f"{peer.speed:,.0f}",
        f"{ratio:.2f}x",
        _megabytes(ours.peak),
        _megabytes(peer.peak),
        ", ".join(verdicts),
    ]


def markdown(rows: Iterable[Row], results: Mapping[Run, Result]) -> str:
    """One line for each row, under a heading."""
    lines = [list(COLUMNS), list(COLUMNS.values())]
    lines += [_cells(row, results[row.ours], results[row.peer]) for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
