"""`sysid design` and `sysid validate`, as a user runs them."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from models import model_of
from scipy import signal

import sysid
from sysid.cli import example, run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def call(capsys):
    def answer(command, status=0):
        capsys.readouterr()
        assert run([*shlex.split(command), "--json"]) == status
        printed = capsys.readouterr()
        return json.loads(printed.out) if printed.out else printed.err

    return answer


def test_a_planned_test_gives_the_accuracy_that_was_predicted(call):
    run(["example", "."])
    plan = call("design --step step.csv -u drive -y position --duration 60 --amplitude 0.3 --out p")
    t, u = np.loadtxt("p/input.csv", delimiter=",", skiprows=1).T
    assert (set(u), t[-1] + plan["dt"]) == ({-0.3, 0.3}, pytest.approx(60))
    assert run(["example", ".", "--play", "p/input.csv"]) == 0
    found = call("identify played.csv -u drive -y position --holdout 0")
    ((predicted,),) = plan["predicted_gain_error"]
    assert 1 / 1.5 < found["gain_error"][0][0] / predicted < 1.5
    assert found["gain"][0][0] == pytest.approx(example.GAIN, abs=4 * predicted)


def logged(gain=2.0, offset=0.0, dt=0.5, header="t,valve (%),flow (l/s)"):
    """Saves a model of a gain of 2, and a record of a plant that may differ from it."""
    labels = {"u_names": ("valve",), "y_names": ("flow",), "u_units": ("%",), "y_units": ("l/s",)}
    sysid.save_model(model_of(0.8, 0.4, 1, 0, 0.5, y0=np.array([9.0]), **labels), "model.json")
    rng = np.random.default_rng(0)
    u = np.repeat(rng.choice([-1.0, 1.0], 100), 5)
    noise = 0.1 * rng.standard_normal(500)
    y = 9 + offset + signal.lfilter([0, 0.2 * gain], [1, -0.8], u) + noise
    np.savetxt("new.csv", np.c_[dt * np.arange(500), u, y], delimiter=",", header=header)
    return 100 * (1 - np.linalg.norm(noise) / np.linalg.norm(y - y.mean()))


def test_the_true_model_has_the_fit_that_the_noise_allows(call, tmp_path):
    expected = logged()
    found = call("validate model.json new.csv --min-fit 80 --out checked")
    assert (found["validation_fit"], found["codes"]) == (pytest.approx(expected, abs=0.1), [])
    assert (tmp_path / "checked/validation.html").read_text().count("<img") == 2
    assert call("validate model.json new.csv --min-fit 99", 1)["codes"] == []


@pytest.mark.parametrize(
    ("change", "code"), [({"gain": 2.5}, "errors-follow-input"), ({"offset": 1}, "offset")]
)
def test_a_changed_plant_is_noticed(call, change, code):
    logged(**change)
    assert call("validate model.json new.csv")["codes"] == [code]


@pytest.mark.parametrize(("gain", "codes"), [(2.3, []), (3.5, ["errors-follow-input"])])
def test_a_miss_within_the_models_standard_errors_is_no_alarm(call, gain, codes):
    logged(gain)
    known = model_of(0.8, 0.4, 1, 0, noise=([1], [1], 0.01)).refinement
    known = replace(known, deviations=np.array([[[0, 0.04], [0, 0]]]))  # The gain is 2 ± 0.2.
    sysid.save_model(replace(sysid.load_model("model.json"), refinement=known), "model.json")
    assert call("validate model.json new.csv")["codes"] == codes


@pytest.mark.parametrize(
    ("change", "command", "cause"),
    [
        ({"dt": 1}, "validate model.json new.csv", "every 1 s"),
        ({"header": "t,valve (%),flow (m3/h)"}, "validate model.json new.csv", "m3/h"),
        ({"header": "t,a,b"}, "validate model.json new.csv", "-u and -y"),
        ({}, "validate new.csv new.csv", "new.csv"),
        ({}, "design --model model.json --duration 99 --amplitude 1", "noise model"),
        ({}, "design --model model.json --duration 99 --amplitude 1 --dt 1", "--sample-time"),
    ],
)
def test_what_does_not_belong_together_is_refused(call, change, command, cause):
    logged(**change)
    assert cause in call(command, 2)
