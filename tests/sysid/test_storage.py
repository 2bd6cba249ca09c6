import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from support import planted, stepwise

from sysid import identify, load_model, regions, save_model

BAND = regions.band(wd=(2, 4), decay=(0.5, np.inf), dt=0.1)
GROUP = regions.group(regions.disc(0.5), count=1, near=0.6 + 0j)


def fitted(**options):
    rng = np.random.default_rng(0)
    u = rng.standard_normal((300, 2))
    y = stepwise(*planted(rng, 3, 2, 1), u) + 0.1 * rng.standard_normal((300, 1))
    options |= {"order": 3, "horizon": 8, "detrend": True, "scale": True, "solver": "clarabel"}
    return identify(u + 5, 1e3 * y, 0.1, **options)


def assert_same(a, b):
    if dataclasses.is_dataclass(a):
        assert type(a) is type(b)
        for field in dataclasses.fields(a):
            assert_same(getattr(a, field.name), getattr(b, field.name))
    elif isinstance(a, tuple):
        assert isinstance(b, tuple)
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(a, b, strict=True)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"region": regions.damping_hull(0.5) & regions.disc(0.8)},
        {"region": regions.per_mode(BAND, GROUP), "refine": True},
    ],
)
def test_json_loads_back_to_the_last_bit(tmp_path, options):
    fit = dataclasses.replace(fitted(**options), y_names=("θ <1>",))
    save_model(fit, tmp_path / "model.json")
    assert_same(fit, load_model(tmp_path / "model.json"))


def test_a_version_1_file_opens():
    """This file must never be rewritten: it stands for what users have stored."""
    fit = load_model(Path(__file__).with_name("model_v1.json"))
    assert (fit.order, fit.dt, fit.y_names) == (3, 0.05, ("position",))
    assert fit.region.admits(fit.poles)
    assert fit.frequency_bands([0.01]).magnitude.item() == pytest.approx(12, rel=0.05)


def test_mat_holds_the_model(tmp_path):
    fit = fitted()
    save_model(fit, tmp_path / "model.mat")
    content = loadmat(tmp_path / "model.mat")
    for name in "ABCD":
        assert np.array_equal(content[name], getattr(fit, name))
    assert (content["Ts"].item(), content["format_version"].item()) == (0.1, 2)
    assert np.array_equal(content["u0"][:, 0], fit.u0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "Upgrade"),
        ({"format": "other"}, "not a model file"),
        ({"method": None}, "method is null"),
        ({"B": [[1.0]]}, "B has the shape"),
        ({"C": [[1.0], [1.0, 2.0]]}, "C is not an array"),
        ({"D": [[None, 1.0]]}, "D holds a null"),
        ({"u0": [None, 1.0]}, "u0 holds a null"),
        ({"initial_states": [[1.0]]}, "initial_states has the shape"),
        ({"y_scale": [0.0]}, "y_scale"),
        ({"y_names": "speed"}, "y_names"),
        ({"delay_samples": [0, 1]}, "dead time"),
        ({"region": {"kind": "lmi"}}, "lacks 'blocks'"),
        ({"region": {"kind": "lmi", "name": "tiny", "blocks": [[[[0.1]], [[-1.0]]]]}}, "outside"),
    ],
)
def test_other_files_are_refused(tmp_path, change, message):
    save_model(fitted(), path := tmp_path / "model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        load_model(path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("no space")

    (path := tmp_path / "model.mat").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        save_model(fitted(), path)
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("model.mat", b"old")]
