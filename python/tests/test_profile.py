"""`jtape.profile` and `jtape.infer`."""

import io
import json
import pickle
import random
from decimal import Decimal

import jsonschema
import pytest

import jtape


def value(r, depth=0):
    kind = r.randrange(7 if depth < 4 else 5)
    if kind == 5:
        return [value(r, depth + 1) for _ in range(r.randrange(3))]
    if kind == 6:
        keys = r.sample(["a", "b", "$ref", "é", "", "type"], r.randrange(4))
        return {key: value(r, depth + 1) for key in keys}
    return [None, True, r.randrange(2**70), r.random(), "x"][kind]


def log(records):
    return io.BytesIO("".join(json.dumps(it) + "\n" for it in records).encode())


@pytest.mark.parametrize("seed", range(20))
def test_jsonschema_accepts_the_schema_and_every_record(seed):
    r = random.Random(seed)
    records = [{"id": number, "v": value(r)} for number in range(40)]
    schema = jtape.infer(log(records), closed=True, max_keys=r.choice([3, 100]))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    assert all(map(validator.is_valid, records))
    assert not validator.is_valid({"id": 1, "v": records[0]["v"], "other": 1})


def test_a_profile_is_the_commands(tmp_path, command):
    path = tmp_path / "log.ndjson"
    path.write_text('{"n":0.10}\n{"n":"ab"}\n{"n":\n')
    with pytest.warns(UserWarning, match="1 of the records were left out"):
        profile = pickle.loads(pickle.dumps(jtape.profile(path)))
    assert profile.to_json().encode() == command(b"", "profile", "--json", path)[0]
    assert f"{profile}\n".encode() == command(b"", "profile", path)[0]
    field = profile.fields["$.n"]
    assert (field.min, field.first["string"]) == (Decimal("0.1"), (str(path), 2))
    assert (profile.records, field.notes) == (2, ["mixed-types"])


def test_profiles_merge_and_drift(tmp_path):
    old, new = jtape.profile(log([{"a": 1}])), jtape.profile(log([{"a": ""}]))
    assert old.merge(new).fields["$.a"].types == {"integer": 1, "string": 1}
    (tmp_path / "old").write_text(old.to_json())
    found = jtape.profile(log([{"a": ""}]), since=tmp_path / "old").drift
    assert found == new.since(old) == [("$.a", "new-type")]
    assert jtape.profile([tmp_path / "old"] * 2, merge=True).records == 2
    with pytest.raises(ValueError, match="damaged"):
        jtape.Profile(old.to_json()[:-9])
