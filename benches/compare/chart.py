"""The headline comparisons as an SVG bar chart."""

from collections.abc import Iterable, Mapping
from html import escape

from measure import Result, Run
from table import Row

LABEL_WIDTH, BAR_WIDTH, NUMBER_WIDTH = 230, 420, 130
BAR_HEIGHT, GAP, MARGIN = 20, 14, 16
OURS, THEIRS = "#d9480f", "#868e96"


def _bar(top: int, label: str, share: float, colour: str, number: str) -> str:
    middle, width = top + BAR_HEIGHT - 6, max(1, round(share * BAR_WIDTH))
    text = escape(label.replace("`", "").removesuffix(" -j 1"))
    return (
        f'<text x="{LABEL_WIDTH - 8}" y="{middle}" text-anchor="end">{text}</text>'
        f'<rect x="{LABEL_WIDTH}" y="{top}" width="{width}" height="{BAR_HEIGHT - 2}" fill="{colour}"/>'
        f'<text x="{LABEL_WIDTH + width + 6}" y="{middle}">{number}</text>'
    )


def svg(rows: Iterable[Row], results: Mapping[Run, Result]) -> str:
    """A pair of bars for each of the rows that run one thread on the log."""
    shown = [row for row in rows if row.name.startswith("log/")]
    speeds = [results[run].speed for row in shown for run in (row.ours, row.peer)]
    fastest, top, bars = max(speeds, default=1.0), MARGIN, []
    for row in shown:
        ours, theirs = results[row.ours].speed, results[row.peer].speed
        number = f"{ours:,.0f} MB/s ({ours / theirs:.1f}x)"
        bars.append(_bar(top, row.ours.label, ours / fastest, OURS, number))
        top += BAR_HEIGHT
        bars.append(
            _bar(top, row.peer.label, theirs / fastest, THEIRS, f"{theirs:,.0f}")
        )
        top += BAR_HEIGHT + GAP
    size = f'width="{LABEL_WIDTH + BAR_WIDTH + NUMBER_WIDTH}" height="{top}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([head, f'<rect {size} fill="white"/>', *bars, "</svg>\n"])
