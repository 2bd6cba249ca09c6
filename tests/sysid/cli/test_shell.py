import io
import sys

import pytest

from sysid.cli import shell


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("cp1252", "zeta >= 0.2, Delta in °C, t0 µs caf? \\u6e29"),
        ("ascii", "zeta >= 0.2, Delta in degC, t0 us caf? \\u6e29"),
        ("utf-8", "ζ ≥ 0.2, Δ in °C, t₀ µs caf? 温"),
    ],
)
def test_symbols_are_spelt_out_where_the_console_lacks_them(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    shell.prepare_streams()
    stream.write("ζ ≥ 0.2, Δ in °C, t₀ µs caf\udce9 温")
    assert stream.buffer.getvalue().decode(encoding) == expected


def test_running_out_of_memory_gives_one_line(capsys):
    assert shell.guarded("sysid", lambda: len(bytes(2**62))) == shell.BAD_INPUT
    (line,) = capsys.readouterr().err.splitlines()
    assert "not enough memory" in line
