"""What is written loads in scipy and, where it is installed, in Octave."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat

from sysid.support.matfile import encoded

VARIABLES = {
    "A": np.arange(6).reshape(2, 3),
    "poles": np.array([0.5 + 0.25j, 0.5 - 0.25j]),
    "units": ("°C", "", "温度", "µm😀"),
    "compact": {"Ts": 0.1, "delay": [3, 0], "stable": True, "inner": {"name": "Ω", "none": None}},
}


def test_scipy_loads_every_kind_of_value():
    loaded = loadmat(io.BytesIO(encoded(VARIABLES)))
    np.testing.assert_array_equal(loaded["A"], VARIABLES["A"])
    np.testing.assert_array_equal(loaded["poles"], VARIABLES["poles"][:, None])
    assert ["".join(cell) for cell in loaded["units"][:, 0]] == ["°C", "", "温度", "µm\ufffd"]
    compact = loaded["compact"][0, 0]
    assert (compact["Ts"], compact["delay"].tolist()) == (0.1, [[3], [0]])
    assert compact["inner"][0, 0]["name"] == "Ω"


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_loads_whole_units(tmp_path):
    (tmp_path / "model.mat").write_bytes(encoded(VARIABLES))
    script = """load model.mat; printf("%s|", units{[1 3]}, compact.inner.name);
        printf("%g|", A(2, 1), imag(poles(2)), compact.delay(1), islogical(compact.stable),
               isempty(units{2}), isempty(compact.inner.none))"""
    printed = subprocess.check_output(["octave-cli", "--norc", "--eval", script], cwd=tmp_path)
    assert printed.decode() == "°C|温度|Ω|3|-0.25|3|1|1|1|"


def test_a_name_that_matlab_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="not a name"):
        encoded({"s": {"2 fast": 1}})
