"""What is at each path of a data set, the schema that follows, and its drift."""

from __future__ import annotations

import json
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from jtape import _native
from jtape._files import Path, Paths, Target, _source, _target
from jtape._options import InputOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack

MAX_KEYS = 10_000


class Field(NamedTuple):
    """One path of a profile. `min` and `max` are exact."""

    path: str
    values: int
    """How many values are at the path. It is `count` in a saved profile."""
    types: dict[str, int]
    first: dict[str, tuple[str, int]]
    """For each type, the source and the line of its first record."""
    min: Decimal | None
    max: Decimal | None
    max_length: int | None
    notes: list[str]


class Drift(NamedTuple):
    """A line of `jtape profile --since`."""

    path: str
    change: str


class Profile:
    """What `jtape.profile` gives. It prints as the command's table.

    `Profile(text)` reads what `to_json` or `jtape profile --json` has written.
    """

    __module__ = "jtape"
    drift: list[Drift]
    """What has changed, if `jtape.profile` was given `since`."""

    def __init__(self, saved: bytes | str, /, *, max_keys: int = MAX_KEYS) -> None:
        text = saved.encode() if isinstance(saved, str) else saved
        self._saved = _native.merge_profiles([text], max_keys)
        self._max_keys = max_keys
        self.drift = []

    @property
    def records(self) -> int:
        return int(json.loads(self._saved.partition(b"\n")[0])["records"])

    @cached_property
    def fields(self) -> dict[str, Field]:
        """Every path, each before those beneath it."""
        found = map(_field, self._saved.splitlines()[1:])
        return {field.path: field for field in found}

    def merge(self, *others: Profile) -> Profile:
        """The profile of all their records, under this one's `max_keys`."""
        saved = b"".join(it._saved for it in (self, *others))
        return Profile(saved, max_keys=self._max_keys)

    def since(self, old: Profile, /) -> list[Drift]:
        """What has changed from `old` to this."""
        return _drifts(_native.profile_drift(old._saved, self._saved))

    def schema(self, *, closed: bool = False) -> dict[str, Any]:
        """A JSON Schema that all the records pass. `closed` forbids other members."""
        return dict(json.loads(_native.profile_schema(self._saved, closed)))

    def to_json(self) -> str:
        """What `jtape profile --json` writes."""
        return self._saved.decode()

    def __str__(self) -> str:
        return _native.profile_table(self._saved).rstrip("\n")

    def __repr__(self) -> str:
        return f"<jtape.Profile of {self.records} records>"


def profile(
    paths: Paths,
    /,
    *,
    max_keys: int = MAX_KEYS,
    merge: bool = False,
    since: Path | None = None,
    rejects: Target | None = None,
    **options: Unpack[InputOptions],
) -> Profile:
    """Counts every good record. A bad one is left out with a warning, or kept in `rejects`.

    With `merge`, the paths are saved profiles. `since` names data or a saved profile,
    and fills the result's `drift`.
    """
    keywords = {**options, "max_keys": max_keys, "merge": merge, "since": since}
    kept = _target("rejects", rejects, keywords)
    saved, drift = _native.profile(_source(paths), False, kept, keywords)
    result = Profile(saved, max_keys=max_keys)
    result.drift = _drifts(drift)
    return result


def infer(
    paths: Paths,
    /,
    *,
    closed: bool = False,
    max_keys: int = MAX_KEYS,
    merge: bool = False,
    rejects: Target | None = None,
    **options: Unpack[InputOptions],
) -> dict[str, Any]:
    """A JSON Schema that all the good records pass. It reads as `profile` does."""
    keywords = {**options, "max_keys": max_keys, "merge": merge}
    kept = _target("rejects", rejects, keywords)
    saved, _ = _native.profile(_source(paths), True, kept, keywords)
    return dict(json.loads(_native.profile_schema(saved, closed)))


def _drifts(found: Iterable[tuple[str, str]]) -> list[Drift]:
    return [Drift(*it) for it in found]


def _exact(number: str) -> Decimal:
    """Past the exponents that a `Decimal` can have, the result is zero or infinite."""
    try:
        return Decimal(number)
    except InvalidOperation:
        return Decimal(float(number))


def _field(line: bytes) -> Field:
    it = json.loads(line, parse_int=Decimal, parse_float=_exact)
    return Field(
        it["path"],
        int(it["count"]),
        {name: int(count) for name, count in it["types"].items()},
        {name: (at["source"], int(at["line"])) for name, at in it["first"].items()},
        it.get("min"),
        it.get("max"),
        int(it["max_length"]) if "max_length" in it else None,
        it["notes"],
    )
