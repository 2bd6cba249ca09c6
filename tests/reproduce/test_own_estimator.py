"""A reader's own function in a sweep."""

import csv

import pytest

from reproduce.cli import run
from reproduce.verify import sweeps
from reproduce.verify.compare import Unchecked
from reproduce.verify.fresh import Fresh

MINE = """
from dataclasses import dataclass
from pathlib import Path
import sys

import control, numpy as np, sysid

Path(MARK).touch()

@dataclass
class Settings:
    horizon: "int" = 10

def paper(u, y, dt, order, region, method="pi-moesp"):
    fit = sysid.identify(u, y, dt, order=order, horizon=Settings().horizon, method=method,
                         region=region, solver="clarabel")
    u[:], y[:] = 0, 0
    return fit.model

def from_step(step, dt, rng):
    gain = step[-20:].mean() + 1e-9 * rng.standard_normal()
    return control.tf([gain], [1, 0.4, 1]).sample(dt)

def higher(dt):
    return control.tf([0.7], [1, 0.4, 1]).sample(dt) * control.tf([1, -0.1], [1, -0.1], dt)

def raises(y):
    raise KeyError("=two\\nlines")

exits = lambda: sys.exit(3)
nothing = lambda: None
matrices = lambda: (1, 2, 3, 4)
continuous = lambda: control.tf([1], [1, 1])
other_rate = lambda dt: control.tf([1], [1, 0.5], 2 * dt)
two_outputs = lambda dt: control.ss(0.5, 1, [[1], [1]], 0, dt)
not_finite = lambda dt: control.ss(np.nan, 1, 1, 0, dt)
not_causal = lambda dt: control.tf([1, 0, 0], [1, 0.5], dt)
static = lambda dt: control.tf([1], [1], dt)
needs = lambda u, data: None
"""

FAULTS = {
    "raises": "KeyError: '=two\\nlines' (mine.py, line 28)",
    "exits": "SystemExit: 3",
    "nothing": "returned None",
    "matrices": "type tuple",
    "continuous": "continuous-time",
    "other_rate": "every 0.6 s",
    "two_outputs": "several inputs or outputs",
    "not_finite": "NaN",
    "not_causal": "not causal",
    "static": "without poles",
}


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "mine.py").write_text(MINE.replace("MARK", repr(str(tmp_path / "ran"))))

    def go(estimators, *flags):
        (tmp_path / "my.toml").write_text(f"runs = 2\n[vary]\nnoise = [1, 3]\n{estimators}")
        out = ["--out", str(tmp_path / "out"), "--jobs", "1", *flags]
        return run(["sweep", str(tmp_path / "my.toml"), *out])

    return go


def calling(*names):
    return "".join(f'[estimators.{name}]\ncall = "mine.py:{name}"\n' for name in names)


def column(folder, estimator, key="response_error"):
    with (folder / "out/runs.csv").open(encoding="utf-8", newline="") as stream:
        return [row[key] for row in csv.DictReader(stream) if row["estimator"] == estimator]


def test_it_sees_the_same_records_on_any_worker_and_verify_never_runs_it(sweep, tmp_path):
    estimators = f"{calling('paper')}wd = 0.8\n[estimators.ours]\nwd = 0.8\n"
    estimators += f"{calling('higher', 'from_step')}prior_snr = 80\n"
    assert sweep(estimators, "--jobs", "2") == 0
    mine, ours = ([*map(float, column(tmp_path, name))] for name in ("paper", "ours"))
    assert mine == pytest.approx(ours, rel=1e-6)
    assert max(map(float, column(tmp_path, "higher"))) < 1e-9
    assert 0 < max(map(float, column(tmp_path, "from_step"))) < 2e-3

    (tmp_path / "ran").unlink()
    from experiments.simulation import own

    own.load.cache_clear()
    found = list(sweeps.check(tmp_path / "out", Fresh(quick=False, jobs=1)))
    assert all(isinstance(line, Unchecked) for line in found)
    assert any("mine.py:paper" in line for line in found)
    assert not (tmp_path / "ran").exists()


def test_its_source_is_part_of_the_cache_s_key(sweep, tmp_path, capsys):
    for gain, reused, error in (("0.7", False, 0), ("0.7", True, 0), ("0.77", False, 0.1)):
        path = tmp_path / "mine.py"
        path.write_text(path.read_text().replace("tf([0.7]", f"tf([{gain}]"))
        assert sweep(calling("higher")) == 0
        assert ("Reused" in capsys.readouterr().out) == reused
        assert float(column(tmp_path, "higher")[0]) == pytest.approx(error, abs=1e-9)


def test_an_exception_or_a_bad_value_is_a_recorded_failed_run(sweep, tmp_path):
    assert sweep(calling(*FAULTS)) == 0
    for name, words in FAULTS.items():
        (cause,) = set(column(tmp_path, name, "error"))
        assert words in cause
        assert set(column(tmp_path, name)) == {""}
    assert "" not in column(tmp_path, "unconstrained")


@pytest.mark.parametrize(
    ("table", "source", "message"),
    [
        ('call = "mine.py"', None, "a file and a function"),
        ("call = 3", None, "a file and a function"),
        ('call = "other.py:f"', None, "There is no file"),
        ('call = "mine.py:f"', None, "has no function f"),
        ('call = "mine.py:needs"', None, "needs the argument data"),
        ('call = "mine.py:paper"\nrefine = true', None, "would do nothing"),
        ('call = "mine.py:f"', b"def f(:", "SyntaxError"),
        ('call = "mine.py:f"', b"\nimport no_such_package", "line 2"),
        ('call = "mine.py:f"', b"\n\n# \xff", "UTF-8"),
    ],
)
def test_a_mistake_is_refused_before_any_work(sweep, tmp_path, capsys, table, source, message):
    if source:
        (tmp_path / "mine.py").write_bytes(source)
    assert sweep(f"[estimators.mine]\n{table}") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
