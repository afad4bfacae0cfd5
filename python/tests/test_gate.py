"""Budgets, causes, replay, masking and live runs, through `jtape.ingest`."""

import io
import signal
import subprocess
import sys
import time

import pytest

import jtape

LOG = b'{"mail":"a@b","n":1}\n{"mail":"c@d","n":NaN}\n'


def test_a_run_over_its_budget_raises_and_leaves_the_output(tmp_path):
    output, rejects = tmp_path / "out", tmp_path / "bad"
    summary = jtape.ingest(io.BytesIO(LOG), output, rejects=rejects, tolerate="50%")
    assert (len(summary), summary.causes[0]["pointer"]) == (6, "/n")
    with pytest.raises(jtape.Error, match="over-budget.*tolerate"):
        jtape.ingest(io.BytesIO(b"x"), output, tolerate=0)
    assert output.read_bytes() == LOG.splitlines(keepends=True)[0]
    with pytest.warns(UserWarning, match="repaired"):
        jtape.ingest(
            rejects, output, replay=True, repair="nan", mask="$..mail", drop=["/n"]
        )
    assert output.read_bytes() == b'{"mail":"***"}\n'


def test_masking_keeps_a_record_out_of_warnings():
    with pytest.warns(UserWarning) as found:
        jtape.ingest(io.BytesIO(b'{"c@d":c@d}'), io.BytesIO(), mask="/typo")
    messages = " ".join(str(it.message) for it in found)
    assert "mask /typo matched nothing" in messages
    assert "c@d" not in messages


def test_a_live_run_ends_on_sigterm(tmp_path):
    output = tmp_path / "out"
    output.write_text("0\n")
    script = "import jtape, sys; print(jtape.ingest('-', sys.argv[1], live=True)[:2])"
    command = [sys.executable, "-W", "ignore", "-c", script, output]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        child.stdin.write(b"[1]\n[2]\n34")
        child.stdin.flush()
        deadline = time.monotonic() + 60
        while output.read_text() != "0\n[1]\n[2]\n" and time.monotonic() < deadline:
            time.sleep(0.01)
        child.send_signal(signal.SIGTERM)
        assert (child.stdout.read(), child.wait()) == (b"(3, 1)\n", 0)
    assert output.read_text() == "0\n[1]\n[2]\n"
