import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from logged import logged, prbs
from scipy.io import loadmat, savemat
from support import planted, stepwise

from sysid import InputError, Record, estimate, identify, load_model, regions, save_model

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
def test_a_model_loads_back_to_the_last_bit(tmp_path, options):
    fit = dataclasses.replace(fitted(**options), y_names=("θ <1>",), u_units=("", "°C"))
    for name in ("model.json", "model.mat"):
        save_model(fit, tmp_path / name)
        assert_same(fit, load_model(tmp_path / name))


@pytest.fixture(scope="module")
def staggered():
    """One input, with another dead time to each of two outputs."""
    runs = [logged(([2], [9, 1]), prbs(400, 6), delay=delay, seed=delay) for delay in (3, 8)]
    fit = estimate(Record(runs[0].u, np.c_[runs[0].y, runs[1].y], 1.0)).fit
    assert fit.delay_samples
    assert fit.stagger
    return fit


@pytest.mark.parametrize("name", ["model.json", "model.mat"])
def test_the_dead_time_of_each_pair_loads_back(tmp_path, staggered, name):
    save_model(staggered, tmp_path / name)
    fit = load_model(tmp_path / name)
    assert_same(staggered, fit)
    assert [channel.delay for channel in fit.channels] == pytest.approx([3, 8], abs=0.2)


@pytest.mark.parametrize("key", ["delay", "compact", "dead_times", "dt", "stagger"])
def test_an_edit_that_the_matrices_contradict_is_refused(tmp_path, staggered, key):
    save_model(staggered, path := tmp_path / "model.json")
    content = json.loads(path.read_bytes())
    owner, name = (content[key], "C") if key == "compact" else (content, key)
    owner[name] = (2 * np.array(owner[name])).tolist()
    path.write_text(json.dumps(content))
    with pytest.raises(InputError):
        load_model(path)


def test_edited_matrices_count_once_their_copy_is_deleted(tmp_path):
    save_model(fit := fitted(), path := tmp_path / "model.json")
    content = json.loads(path.read_bytes()) | {"D": [[1.0, 2.0]]}
    del content["compact"]
    path.write_text(json.dumps(content))
    assert load_model(path).gain == pytest.approx(fit.gain - fit.D + [1, 2])


@pytest.mark.parametrize("key", ["", "delay", "dead_times", "B", "format_version"])
def test_a_mat_file_may_be_saved_again_but_not_contradict_itself(tmp_path, staggered, key):
    save_model(staggered, path := tmp_path / "model.mat")
    variables = {name: value for name, value in loadmat(path).items() if name[0] != "_"}
    savemat(path, variables | ({key: variables[key] + 1} if key else {}), do_compression=True)
    if key:
        with pytest.raises(InputError):
            load_model(path)
    else:
        assert_same(staggered, load_model(path))


def test_a_mat_file_of_data_or_a_cut_one_is_refused(tmp_path):
    savemat(path := tmp_path / "model.mat", {"A": np.eye(2)})
    with pytest.raises(InputError, match="not a model file"):
        load_model(path)
    save_model(fitted(), path)
    whole = path.read_bytes()
    for size in range(7, len(whole), 101):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError):
            load_model(path)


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
    assert (content["Ts"].item(), content["format_version"].item()) == (0.1, 3)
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
