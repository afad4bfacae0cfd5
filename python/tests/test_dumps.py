"""Values in place of text, and the keyword `key`."""

import datetime
import enum
import random
import struct
from decimal import Decimal

import pytest
import rfc8785

import jtape


def test_it_agrees_with_another_implementation_of_rfc_8785():
    chance = random.Random(8785)

    def text():
        return "".join(chance.choices('a"\\\n\x01\x7f\xe9\uffff\U0001f680', k=3))

    def value(depth):
        (double,) = struct.unpack("d", chance.randbytes(7) + b"\x40")
        scalars = [None, True, text(), chance.randint(-(2**52), 2**52), double, 1e300]
        if depth == 0:
            return chance.choice(scalars)
        inner = [value(chance.randrange(depth)) for _ in range(chance.randrange(5))]
        return chance.choice([inner, tuple(inner), {text(): it for it in inner}])

    for _ in range(500):
        data = value(4)
        assert jtape.dumps(data, form="jcs") == rfc8785.dumps(data)


def test_numbers_keep_every_digit():
    level = enum.IntEnum("Level", "LOW HIGH").HIGH
    data = [2**64 + 1, Decimal("0.10000000000000001"), 0.1, -0.0, level, 10**5000]
    expected = b"[1.8446744073709551617E19,1.0000000000000001E-1,1E-1,0,2,1E5000]"
    assert jtape.dumps(data) == expected
    with pytest.warns(jtape.RoundingWarning):
        assert jtape.dumps(2**53 + 1, form="jcs") == b"9007199254740992"


@pytest.mark.parametrize("bad", [float("nan"), -1e999, Decimal("NaN"), "\ud83d"])
def test_what_json_cannot_hold_is_an_error_with_its_pointer(bad):
    with pytest.raises(jtape.Error) as raised:
        jtape.dumps({"a": [0, bad]})
    assert raised.value.pointer == "/a/1"


def test_other_objects_are_refused():
    for bad in {1: 2}, b"", {1}:
        with pytest.raises(TypeError):
            jtape.dumps(bad)
    loop = []
    loop.append(loop)
    with pytest.raises(ValueError, match="contains itself"):
        jtape.dumps(loop)


def test_a_key_stands_for_its_record():
    assert jtape.digest('{"id":1.0,"a":2}', key="/id") == jtape.digest("[1]")
    assert jtape.dumps({"id": 1, "a": "x"}, key=["/a", "/id"]) == b'["x",1]'
    with pytest.raises(jtape.Error, match="no-key"):
        jtape.digest("{}", key="/id")


def test_digest_and_canonicalize_take_values_but_a_string_is_text():
    for value in {"b": 1.0, "a": ("x", None)}, [], 5, 0.5, Decimal("1.10"), True, None:
        text = jtape.dumps(value)
        assert jtape.canonicalize(value) == text
        assert jtape.digest(value) == jtape.digest(text)
    assert jtape.digest({"ts": 1, "n": 2}, exclude="/ts") == jtape.digest('{"n":2}')
    assert jtape.canonicalize("[ 1 ]") == jtape.canonicalize(b"[ 1 ]") == b"[1]"
    assert jtape.dumps("[ 1 ]") == b'"[ 1 ]"'
    for buffer in bytearray(b"1"), memoryview(b"1"):
        with pytest.raises(TypeError, match="bytes or str"):
            jtape.digest(buffer, default=str)


def test_default_gives_a_stand_in_for_any_other_object():
    def default(it: object) -> object:
        return sorted(it) if isinstance(it, set) else str(it)

    data = {"days": {datetime.date(2024, 2, 29)}, "sum": Decimal(5)}
    expected = b'{"days":["2024-02-29"],"sum":5}'
    assert jtape.dumps(data, default=default) == expected
    assert jtape.canonicalize(data, default=default) == expected
    assert jtape.digest(data, default=default) == jtape.digest(expected)
    assert jtape.dumps(b"ab", default=bytes.hex) == b'"6162"'
    with pytest.raises(TypeError, match="default"):
        jtape.validate("1", default=str)


def test_default_may_raise_loop_change_the_object_or_call_jtape():
    with pytest.raises(ZeroDivisionError):
        jtape.dumps([object()], default=lambda _: 1 / 0)
    for endless in (lambda it: it), (lambda it: [it]):
        with pytest.raises(ValueError, match="contains itself"):
            jtape.dumps(object(), default=endless)
    data = {"a": object(), "b": 1}
    assert jtape.dumps(data, default=lambda _: data.clear()) == b'{"a":null,"b":1}'
    inner = jtape.dumps([{1}], default=lambda it: jtape.dumps([*it]).decode())
    assert inner == b'["[1]"]'
