"""Indexes stand for their data."""

import hashlib
import io

import pytest

import jtape


def test_an_index_filters_compares_and_has_a_total(tmp_path):
    old, new, saved = (tmp_path / name for name in ("old", "new", "old.jtx"))
    old.write_text('{"id":1}\n{"id":2}\n')
    new.write_text('{"id":2,"n":0}\n{"id":3}\n')
    assert jtape.index(old, saved, key="/id").records == 2

    for options, expected in [
        ({"not_in": saved}, b'{"id":3}\n'),
        ({"in_": [str(saved)]}, b'{"id":2,"n":0}\n'),
    ]:
        output = io.BytesIO()
        assert jtape.ingest(new, output, **options).filtered == 1
        assert output.getvalue() == expected

    gone, _, changed = jtape.diff(saved, new)
    assert gone.record == hashlib.sha256(b'{"id":1}').hexdigest()
    assert (changed.sign, changed.key, changed.patch) == ("~", "[2]", None)
    assert jtape.total(saved, unordered=True) == jtape.total(old, unordered=True)


def test_a_damaged_index_or_another_option_is_refused(tmp_path):
    saved = tmp_path / "x.jtx"
    jtape.index(io.BytesIO(b"[1]\n"), saved)
    with pytest.raises(ValueError, match="form"):
        jtape.total(saved, unordered=True, form="jcs")
    saved.write_bytes(saved.read_bytes()[:-1])
    with pytest.raises(OSError, match="damaged"):
        jtape.total(saved, unordered=True)
