import csv
import shutil
import subprocess

import numpy as np
import pytest
from scipy.io import loadmat
from support import ROOT

import sysid
from experiments.simulation import stored
from reproduce import latex
from reproduce.cli import run
from sysid.report.document import Table

RESULTS = ROOT / "results"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    assert run(["export", "1", "--out", str(RESULTS), "--to", str(folder)]) == 0
    assert run(["export", "--out", str(RESULTS / "sweeps/snr"), "--to", str(folder)]) == 0
    return folder


def test_the_exported_records_give_the_exported_models(exported):
    table = np.genfromtxt(exported / "example1_records.csv", delimiter=",", names=True)
    with (exported / "example1_results.csv").open(newline="") as stream:
        rows = {(row["run"], row["estimator"]): row for row in csv.DictReader(stream)}
    assert (len(table), len(table.dtype), len(rows)) == (133, 3 + 100, 3 * 100)
    fit = sysid.identify(table["u"], table["y_99"], 0.3, order=2, horizon=10, method="pi-moesp")
    row = rows["99", "unconstrained"]
    np.testing.assert_allclose([[float(row[f"A_{i}_{j}"]) for j in "12"] for i in "12"], fit.A)

    mat, found = (
        loadmat(exported / "example1.mat", simplify_cells=True),
        stored.load(RESULTS, "example1"),
    )
    np.testing.assert_array_equal(mat["y"][:, 99], table["y_99"])
    np.testing.assert_array_equal(mat["inner"]["A"][:, :, 7], found.results["inner"]["A"][7])
    np.testing.assert_array_equal(mat["inner"]["poles"][:, 7], found.results["inner"]["poles"][7])
    assert (mat["Ts"], len(mat["inner"]["solver"])) == (0.3, 100)


def test_the_tables_are_latex(exported):
    names = sorted(path.stem for path in exported.glob("*.tex"))
    assert names == ["claims", "errors", "procedure", "rivals", "summary"]
    for name in names:
        text = (exported / f"{name}.tex").read_text(encoding="ascii")
        rows = [line for line in text.splitlines() if line.endswith("\\\\")]
        assert len({row.replace("\\&", "").count("&") for row in rows}) == 1 < len(rows)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile(exported, tmp_path):
    inputs = "\n\n".join(path.read_text(encoding="ascii") for path in exported.glob("*.tex"))
    page = rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}"
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "page.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0


def test_text_stays_text_in_latex():
    text = latex.tabular(Table(["a_b", "5 %"], [["[x] \\input{y} & $z$", "ζ≤ 1"]]))
    assert r"a\_b & 5 \% \\" in text
    assert r"{[}x{]} \textbackslash{}input\{y\} \& \$z\$ & $\zeta" in text


def test_a_user_s_file_and_missing_results_are_refused(tmp_path, capsys):
    (tmp_path / "errors.tex").write_text("mine")
    assert run(["export", "2", "--out", str(RESULTS), "--to", str(tmp_path)]) == 2
    assert run(["export", "--out", str(tmp_path), "--to", str(tmp_path / "to")]) == 2
    assert "Run `reproduce --out" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
