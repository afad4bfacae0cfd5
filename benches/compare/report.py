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
}


def _megabytes(peak: float | None) -> str:
    return "" if peak is None else f"{peak:.1f}"


def _cells(row: Row, ours: Result, peer: Result) -> list[str]:
    ratio = ours.speed / peer.speed
    return [
        row.name,
        row.ours.label,
        f"{ours.speed:,.0f}",
        row.peer.label,
        f"{peer.speed:,.0f}",
        f"{ratio:.2f}x",
        _megabytes(ours.peak),
        _megabytes(peer.peak),
    ]


def markdown(rows: Iterable[Row], results: Mapping[Run, Result]) -> str:
    """One line for each row, under a heading."""
    lines = [list(COLUMNS), list(COLUMNS.values())]
    lines += [_cells(row, results[row.ours], results[row.peer]) for row in rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
