import json
import re
import shlex
import shutil

import control
import numpy as np
import pytest
from scipy import signal
from support import planted, pole_distance, stepwise

from experiments.studies.measured import CASES, STEPS
from sysid import load_model
from sysid.cli import example, run

COLUMNS = "-u drive -y position"
TRUE_POLES = np.exp(example.DT * np.array(example.POLES))


@pytest.fixture(autouse=True)
def demo(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run(["example", "."])
    capsys.readouterr()


@pytest.fixture
def sysid(capsys):
    def call(command):
        assert run([*shlex.split(command), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return call


def poles(result):
    return np.array(result["poles"]) @ [1, 1j]


def table(name):
    return np.loadtxt(name, delimiter=",", skiprows=1)


def write(name, header, *columns):
    np.savetxt(
        name, np.column_stack(columns), delimiter=",", header=header, comments="", encoding="utf-8"
    )


def test_the_saved_model_is_in_the_users_units_and_gives_the_reported_fit(sysid):
    result = sysid(f"identify run.csv {COLUMNS} --step step.csv --holdout 0.3 --out model")
    fit = load_model("model/model.json")
    assert (result["dt"], result["order"], fit.y_units) == (0.05, 3, ("mm",))
    assert pole_distance(poles(result), TRUE_POLES) < 0.05
    assert control.dcgain(fit.model) == pytest.approx(example.GAIN, rel=0.05)
    _, u, y = table("run.csv")[140:].T
    forced = stepwise(fit.A, fit.B, fit.C, fit.D, u - fit.u0)[:, 0] + fit.y0
    free = np.hstack([stepwise(fit.A, fit.B, fit.C, fit.D, 0 * u, x0) for x0 in np.eye(3)])
    missed = np.sqrt(np.linalg.lstsq(free, y - forced)[1].item())
    assert result["validation_fit"] == pytest.approx(
        100 * (1 - missed / np.linalg.norm(y - y.mean()))
    )


def test_the_step_test_matters_in_the_example(sysid):
    result = sysid(f"identify run.csv {COLUMNS} --step step.csv --validate check.csv")
    alone = sysid(f"identify run.csv {COLUMNS} --validate check.csv")
    assert result["validation_fit"] > alone["validation_fit"]
    assert pole_distance(poles(result), TRUE_POLES) < 0.05
    assert result["warnings"] == []


def test_a_lag_is_not_taken_for_a_rate_limit_that_begins_before_the_input_moves(sysid):
    found = sysid(f"priors step.csv {COLUMNS}")
    assert found["warnings"] == found["codes"] == []


def test_priors_find_the_planted_mode(sysid):
    found = sysid("priors step.csv -y position")
    assert found["wd"] == pytest.approx(4, rel=0.1)
    assert 4 < found["wd_max"] < 1.5 * 4
    assert 0.6 / 2 < found["decay_min"] < 0.6


def test_a_wrong_prior_is_blamed_and_the_advice_mends_it(sysid):
    command = f"identify check.csv {COLUMNS} --period 2.5"
    wrong = sysid(command)
    assert "The prior made the model worse" in wrong["warnings"][0]
    margin = float(re.search(r"--delta-wd to ([\d.]*\d)", wrong["warnings"][0])[1])
    mended = sysid(f"{command} --delta-wd {margin}")
    assert mended["warnings"] == []
    assert mended["validation_fit"] == mended["unconstrained"]["validation_fit"]


def test_a_fast_mode_is_kept_by_default_and_its_loss_is_reported_under_bind_all(sysid):
    rng = np.random.default_rng(0)
    slow, fast = np.exp([-0.03 + 0.2j, -0.1 + 1.2j])

    def record(name, u):
        y = sum(
            k * signal.lfilter([0, 1], np.poly([z, z.conj()]).real, u)
            for k, z in ((0.04, slow), (0.1, fast))
        )
        write(name, "t,u,y", np.arange(len(u)), u, y + 0.01 * rng.standard_normal(len(u)))

    record("two.csv", rng.standard_normal(1500))
    record("two-step.csv", np.arange(300) >= 30)
    command = "identify two.csv -u u -y y --order 4 --step two-step.csv --solver clarabel"
    assert abs(poles(sysid(command)) - fast).min() < 0.01
    assert any(
        "fast mode at 1.2 rad/s" in line for line in sysid(f"{command} --bind all")["warnings"]
    )


def test_an_unstable_model_is_flagged_and_stable_mends_it(sysid):
    u = np.random.default_rng(0).standard_normal(400)
    write("drift.csv", "u,y", u, signal.lfilter([0, 1], [1, -1.005], u))
    command = "identify drift.csv -u 1 -y 2 --order 1 --no-detrend"
    assert "add --stable" in sysid(command)["warnings"][0]
    assert abs(poles(sysid(f"{command} --stable"))).max() < 1


def test_records_at_different_operating_points_give_one_model(sysid):
    t, u, y = table("check.csv").T
    write("moved.csv", "time,drive,position", t, u + 3, y - 500)
    result = sysid(f"identify run.csv moved.csv {COLUMNS} --order 3")
    assert pole_distance(poles(result), TRUE_POLES) < 0.05
    assert result["validation_fit"] > 75


def test_several_channels_with_names_that_look_like_markup(sysid, tmp_path):
    rng = np.random.default_rng(0)
    u = rng.standard_normal((400, 2))
    y = stepwise(*planted(rng, 3, 2, 2), u) + 0.1 * rng.standard_normal((400, 2))
    write("mimo.csv", "a,$b^$,<script>x</script>,温度", u, y * [1e6, 1e-6])
    result = sysid("identify mimo.csv -u 1 2 -y 3 4 --order 3 --refine --out model")
    page = (tmp_path / "model/report.html").read_text(encoding="utf-8")
    assert min(result["validation_fits"]) > 90
    assert "<script>" not in page
    assert "&lt;script&gt;x" in page
    assert page.count('src="data:image/png') >= 8


def test_free_zeros_are_as_many_as_the_order_allows(sysid):
    free, counted = (
        sysid(f"identify check.csv {COLUMNS} --order 3 --zeros {n}") for n in ("free", 3)
    )
    assert free["poles"] == counted["poles"]
    assert len(free["zeros"]) >= 2


def test_a_step_file_without_input_or_time_borrows_the_records_period(sysid):
    write("bare.csv", "position", table("step.csv")[:, 2])
    result = sysid(f"identify run.csv {COLUMNS} --order 3 --step bare.csv")
    assert result["priors"]["wd"] == pytest.approx(4, rel=0.05)
    assert sum("bare.csv" in note for note in result["notes"]) >= 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("identify run.csv -u drive -y positon", "position"),
        (f"identify run.csv {COLUMNS} --horizon 200 --order 2", "Too few samples"),
        (f"identify run.csv {COLUMNS} --period 0.1", "wider than π/2"),
        (f"identify run.csv {COLUMNS} --validate slow.csv", "sampled every"),
        (f"identify run.csv {COLUMNS} --out run.csv", "is a file"),
        (f"identify run.csv {COLUMNS} --order 1 --step step.csv", "Raise the order"),
        (f"identify run.csv {COLUMNS} --time none --period 2", "sampling period"),
        ("priors step.csv -y position --time none", "sampling period"),
        ("example .", "add --force"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(capsys, command, message):
    t, u, y = table("check.csv").T
    write("slow.csv", "time,drive,position", 2 * t, u, y)
    shutil.copy("slow.csv", "check.csv")
    assert run(command.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""


def columns_of(case):
    return f"-u {' '.join(map(str, case.u))} -y {' '.join(map(str, case.y))}"


@pytest.mark.parametrize("name", CASES)
def test_measured_records_come_within_4_points_of_slicot(sysid, measured, name):
    case = CASES[name]
    sizes = f"--order {case.order} --horizon {case.horizon}"
    result = sysid(f"identify '{measured / case.path}' {columns_of(case)} {sizes} --stable")
    assert abs(poles(result)).max() < 1
    assert result["validation_fit"] > case.slicot - 4


@pytest.mark.parametrize("name", STEPS)
def test_measured_steps_lead_to_a_model_and_any_loss_is_reported(sysid, measured, name):
    case = CASES[name]
    step = f"--step '{measured / STEPS[name]}'"
    result = sysid(
        f"identify '{measured / case.path}' {columns_of(case)} {step} --refine --out model"
    )
    assert result["validation_fit"] > 50
    lost = result["unconstrained"]["validation_fit"] - result["validation_fit"]
    assert lost < 1 or "made the model worse" in result["warnings"][0]
    fit = load_model("model/model.json")
    assert (
        fit.region.admits(fit.poles)
        if fit.region
        else "disagrees" in str(result["warnings"] + result["notes"])
    )
