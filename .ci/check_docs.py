#!/usr/bin/env python3
"""Runs the `console` blocks of the README and the manual, and compares their output.

Usage: check_docs.py JTAPE. Each page runs in a scratch folder of its own that has the corpus.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def sessions(page: Path) -> Iterator[tuple[str, str]]:
    """Each `$` command of the page, with the output shown for it."""
    for block in re.findall(
        r"^```console\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL
    ):
        # In the table of a profile, the row of the record itself starts with a dollar too.
        for step in re.split(r"^\$ (?! )", block, flags=re.MULTILINE)[1:]:
            command, output = re.split(r"(?<![\\|])\n", step, maxsplit=1)
            yield command, output


def recipes() -> Iterator[tuple[str, str]]:
    """A command for each row of the first table on ingestion, with the records of its sample."""
    table = (ROOT / "docs/ingestion.md").read_text().split("\n\n")[1]
    records = (ROOT / "corpus/recipes/records.ndjson").read_text()
    for row in table.splitlines()[2:]:
        source, options = row.split(" | `")
        sample = "corpus/recipes/" + re.findall(r"\w+", source)[0].lower()
        yield (
            f"jtape ingest {sample}.* {options.strip('`| ')} 2>/dev/null && echo passed",
            records + "passed\n",
        )


def main() -> None:
    """Prints every mismatch, and then the counts."""
    search_path = (
        f"{Path(sys.argv[1]).resolve().parent}{os.pathsep}{os.environ['PATH']}"
    )
    passed = failed = 0
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(ROOT / "corpus", Path(folder) / "corpus")
            rows = recipes() if page.name == "ingestion.md" else ()
            for command, expected in (*rows, *sessions(page)):
                actual = subprocess.run(
                    ["bash", "-c", command],
                    cwd=folder,
                    env={**os.environ, "PATH": search_path},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.STDOUT,
                    check=False,
                    timeout=120,
                ).stdout.decode(errors="replace")
                if actual == expected:
                    passed += 1
                else:
                    failed += 1
                    print(
                        f"{page.name}: $ {command}\nshown:\n{expected}actual:\n{actual}"
                    )
    print(f"docs: {passed} passed, {failed} failed")
    sys.exit(1 if failed or not passed else 0)


if __name__ == "__main__":
    main()
