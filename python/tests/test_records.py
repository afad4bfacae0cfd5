"""The functions on one record."""

import hashlib
import pickle
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import pytest

import jtape

RECORD = '{"b": [2.50, 1e3, true], "a": "\\u00e9 ü", "ts": 1}'
FORMATS = [
    *["json", "i-json", "tjson", "tjson-final", "bencodex-json", "bencodex"],
    *["ion-json", "ion", "ion-binary", "kdl", "kdl1", "kdl2"],
]
PLACE = ["code", "line", "column", "offset", "pointer"]


def test_bytes_and_str_give_the_canonical_bytes_and_their_digest():
    expected = '{"a":"é ü","b":[2.5E0,1000,true],"ts":1}'.encode()
    for data in RECORD, RECORD.encode():
        assert jtape.validate(data) is None
        assert jtape.canonicalize(data) == expected
        assert jtape.digest(data) == hashlib.sha256(expected).digest()


@pytest.mark.parametrize("form", ["olympos", "olympos-f64", "jcs"])
@pytest.mark.parametrize("algorithm", ["sha256", "sha512", "blake3", "xxh128"])
def test_options_mean_what_they_do_to_the_command(command, form, algorithm):
    options = {"form": form, "algorithm": algorithm, "exclude": "/ts"}
    expected, _ = command(RECORD.encode(), "hash", **options)
    assert jtape.digest(RECORD, **options).hex() == expected.decode().strip()


def test_several_members_can_be_excluded():
    assert jtape.canonicalize(RECORD, exclude=["/a", "/b"]) == b'{"ts":1}'


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_agrees_with_the_command(command, name):
    plain = b'{"a":"x","b":[1,10]}'
    data = jtape.convert(plain, name)
    assert command(plain, "convert", to=name)[0] in (data, data + b"\n")
    jtape.validate(data, format=name)
    canonical, _ = command(data, "canon", format=name)
    assert jtape.canonicalize(data, format=name) + b"\n" == canonical
    digest, _ = command(data, "hash", format=name)
    assert jtape.digest(data, format=name).hex() == digest.decode().strip()
    assert jtape.canonicalize(jtape.convert(data, "json", format=name)) == plain
    for bad in data[:-2], data + b" " + data, b"":
        with pytest.raises(jtape.Error):
            jtape.digest(bad, format=name)


def test_convert_takes_many_records_when_told_to():
    assert jtape.convert("1\n[2]\n", "bencodex", framing="lines") == b"i1eli2ee"
    assert jtape.convert('{"a":[1,2]}', "json", each="/a") == b"1\n2\n"


def test_bytes_can_have_an_encoding():
    for name in "windows-1252", "utf-16le", "utf-8":
        data = RECORD.encode(name)
        assert jtape.digest(data, encoding=name) == jtape.digest(RECORD)
    with pytest.raises(TypeError, match="decoded already"):
        jtape.digest(RECORD, encoding="windows-1252")
    with pytest.raises(ValueError, match="unknown encoding"):
        jtape.digest(b"1", encoding="klingon")


def test_a_kdl_node_can_be_chosen():
    assert jtape.canonicalize("a { b 1 2; }", format="kdl", node="a/b") == b"[1,2]"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ('{"é":\n NaN}'.encode(), {}),
        (b'{"a":1,"a":2}', {}),
        (b'["\xff"]', {}),
        (b"[1,", {}),
        (b"[[[1]]]", {"max_depth": 2}),
        (b"[1,2,3,4]", {"max_record_size": 4}),
        (b"[1e400]", {"form": "jcs"}),
        (b"[9007199254740993]", {"format": "i-json"}),
        (b"li01ee", {"format": "bencodex"}),
        (b"[[[1]]]", {"format": "ion", "max_depth": 2}),
    ],
)
def test_errors_have_the_commands_code_and_place(command, data, options):
    _, errors = command(data, "canon", framing="document", **options)
    with pytest.raises(jtape.Error) as caught:
        jtape.canonicalize(data, **options)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert [getattr(copy, key) for key in PLACE] == [errors[0][key] for key in PLACE]


def test_advice_names_a_keyword_and_no_flag():
    with pytest.raises(jtape.Error, match="; max_depth raises the limit"):
        jtape.validate(b"[[]]", max_depth=1)


def test_a_surrogate_in_a_str_is_an_error_with_a_place():
    with pytest.raises(jtape.Error) as caught:
        jtape.validate('["\ud800"]')
    assert (caught.value.code, caught.value.offset) == ("encoding", 2)
    with pytest.raises(jtape.Error, match="a str holds a surrogate"):
        jtape.dumps("\ud800")


@pytest.mark.parametrize("depth", [-1, 2**70])
def test_a_number_out_of_range_is_a_bad_option(depth):
    with pytest.raises(ValueError, match="max_depth: .* is not a depth"):
        jtape.validate("1", max_depth=depth)


def test_an_error_prints_no_control_characters():
    with pytest.raises(jtape.Error, match="1:14: syntax at") as caught:
        jtape.validate('{"\\u001b[2J":x}')
    assert str(caught.value).isprintable()


@pytest.mark.parametrize(
    "call",
    [
        lambda data, **options: jtape.digest(data, form="jcs", **options),
        lambda data, **options: jtape.canonicalize(data, form="olympos-f64", **options),
        lambda data, **options: jtape.convert(data, "ion", **options),
    ],
)
def test_rounding_is_never_silent(call):
    data = '{"id": 9007199254740993}'
    with pytest.warns(jtape.RoundingWarning):
        call(data)
    with pytest.raises(jtape.Error) as caught:
        call(data, reject_rounding=True)
    assert (caught.value.code, caught.value.pointer) == ("unrepresentable", "/id")


def test_wrong_usage_is_not_a_bad_record():
    for call in [
        lambda: jtape.digest("1", form="jsc"),
        lambda: jtape.digest("1", exclude="ts"),
        lambda: jtape.digest("1", node="a"),
        lambda: jtape.convert("1", "kdl", format="ion"),
    ]:
        with pytest.raises(ValueError) as caught:
            call()
        assert not isinstance(caught.value, jtape.Error)
    with pytest.raises(TypeError, match="algorithm"):
        jtape.canonicalize("1", algorithm="sha256")
    with pytest.raises(TypeError, match="bytes or str, not dict"):
        jtape.validate({})


def test_threads_with_many_settings_do_not_disturb_each_other():
    def canonical(n):
        data = f'{{"pad": "{"x" * 100 * n}", "{n % 20}": 1}}'
        return jtape.canonicalize(data, exclude=f"/{n % 20}")

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(canonical, range(200)))
    assert results == [b'{"pad":"%s"}' % (b"x" * 100 * n) for n in range(200)]


def test_another_thread_runs_during_a_long_call():
    data, gate, seen = b"[" + b"1," * 1_000_000 + b"1]", threading.Event(), []
    other = threading.Thread(target=lambda: seen.append(gate.wait()))
    interval = sys.getswitchinterval()
    # Python then never takes the GIL from this thread: only jtape can give it up.
    sys.setswitchinterval(1000)
    try:
        other.start()
        gate.set()
        deadline = time.monotonic() + 60
        while not seen and time.monotonic() < deadline:
            jtape.digest(data)
        assert seen
    finally:
        sys.setswitchinterval(interval)


def test_the_wheel_has_its_types():
    assert {"py.typed", "_native.pyi"} <= {it.name for it in files("jtape").iterdir()}
