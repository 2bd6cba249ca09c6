"""Every stored file and field is altered in turn, and `verify` has to notice."""

import copy
import dataclasses
import functools
import io
import json
import operator
import re
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from support import ROOT

import paper_figures
from experiments.examples import EXAMPLES
from experiments.simulation import paper, stored
from reproduce import inventory, reference, report, studies, verify
from reproduce.cli import run
from reproduce.report import page
from reproduce.verify import claims, committed, files, outcome, pictures, runs, sweeps
from reproduce.verify.compare import Unchecked
from reproduce.verify.fresh import Fresh
from sysid.regions import shapes
from sysid.support.outputs import MANIFEST

RESULTS = ROOT / "results"
FRESH = Fresh(quick=True, jobs=1)
STUDIES = studies.all_used(RESULTS)
STUDY = STUDIES["sensitivity"]


def faults(check, *arguments):
    found = outcome(functools.partial(check, *arguments))
    return [line for line in found if not isinstance(line, Unchecked)]


def notices(check, *arguments):
    """Whether a check finds any mismatch. It is stopped at the first."""

    def first():
        yield from [
            next((f for f in check(*arguments) if not isinstance(f, Unchecked)), Unchecked())
        ]

    return bool(faults(first))


def changed(value):
    if isinstance(value, bool | np.bool_):
        return not value
    if isinstance(value, str | None):
        return f"{value}?"
    if isinstance(value, list | tuple | dict):
        return ["?"]
    return value + 1 if isinstance(value, int) else 1.05 * value + 0.05 if np.isfinite(value) else 1


def leaves(tree, path=()):
    if isinstance(tree, dict | list) and tree:
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield from leaves(tree[key], (*path, key))
    else:
        yield path


def altered(tree, path):
    tree = copy.deepcopy(tree)
    parent = functools.reduce(operator.getitem, path[:-1], tree)
    parent[path[-1]] = changed(parent[path[-1]])
    return tree


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(RESULTS, tmp_path / "results")


@pytest.fixture(scope="module")
def said():
    """What a quick check of the committed results prints. It has to pass."""
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(io.StringIO()) as stream:
        patch.setattr("reproduce.verify.Fresh", lambda *_: FRESH)
        status = run(["verify", "--quick", "--out", str(RESULTS)])
    assert status == 0, stream.getvalue()
    return stream.getvalue()


def test_the_committed_results_pass_and_what_was_skipped_is_said(said):
    checked, _, skipped = said.partition("Not checked:")
    assert checked.count("sweep in") == 3
    assert all(words in skipped for words in ("15 start states", "--sensitivity", "--beyond"))


def test_every_file_is_said_to_be_recomputed_or_held_by_a_checksum(said):
    recomputed, held = re.search(r"Recomputed(.*)Only compared(.*)Not checked", said, re.S).groups()
    names = [Path(name) for name in inventory.present(RESULTS) if not name.endswith(MANIFEST)]
    for name in names:
        page = name.parts[0] in ("studies", "benchmarks.md")
        assert re.search(rf"\s{re.escape(name.name)}\b", held if page else recomputed), name
    assert "benchmarks.md" not in recomputed
    assert "sensitivity.json" in held


def test_any_file_that_is_deleted_is_missed(results):
    for name in inventory.present(results):
        (results / name).rename(results.parent / "away")
        assert f"{results / name} is missing" in faults(files.check, results)
        (results.parent / "away").rename(results / name)
    (results / inventory.FILE).unlink()
    assert any("benchmarks.md is unknown" in line for line in faults(files.check, results))


def swap_sweeps(results):
    first, second, spare = (results / "sweeps" / name for name in ("snr", "length", "spare"))
    for source, target in ((first, spare), (second, first), (spare, second)):
        source.rename(target)


def append(name):
    def change(results):
        with (results / name).open("a") as stream:
            stream.write("1")

    return change


@pytest.mark.parametrize(
    ("change", "message", "renewable"),
    [
        (swap_sweeps, "is not the listed sweep", True),
        (lambda results: shutil.rmtree(results / "sweeps/snr"), "snr/runs.csv is missing", True),
        (append("benchmarks.md"), "does not match its checksum", True),
        (append("studies/joint.md"), "does not match its checksum", True),
        (append("figures/fig13.png"), "is unknown", True),
        (append("sweeps/snr/extra.csv"), "is unknown", True),
        (append(MANIFEST), "is damaged", False),
        (append(inventory.FILE), "is damaged", True),
    ],
)
def test_a_change_to_the_files_fails_until_the_list_is_renewed(results, change, message, renewable):
    change(results)
    assert message in "\n".join(faults(files.check, results)).replace("\\", "/")
    inventory.renew(results)
    assert bool(faults(files.check, results)) != renewable


def test_a_sweep_whose_runs_are_not_the_listed_ones_is_recomputed_whole(results, monkeypatch):
    place, asked = results / "sweeps/snr", []
    monkeypatch.setattr(sweeps, "check", lambda *_, whole: asked.append(whole))
    verify._sweep(results, place, FRESH)
    append("sweeps/snr/runs.csv")(results)
    verify._sweep(results, place, FRESH)
    assert asked == [False, True]


def reversed_labels(ax):
    ax.set_yticks(ax.get_yticks(), [label.get_text() for label in ax.get_yticklabels()][::-1])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("map", [reversed_labels, lambda ax: ax.lines[0].set_marker("x")]),
        (
            "fig09_example1_bode",
            [
                lambda ax: ax.set_xscale("linear"),
                lambda ax: ax.set_ylim(-200, 200),
                lambda ax: ax.invert_xaxis(),
                lambda ax: ax.lines[0].set_ydata(ax.lines[0].get_ydata()[::-1]),
            ],
        ),
    ],
)
def test_a_figure_with_other_axes_or_labels_does_not_show_the_results(name, changes):
    path = RESULTS / paper_figures.file_of(name)
    for change in [None, *changes]:
        figure = paper_figures.build(name, RESULTS, STUDIES)
        if change:
            change(figure.axes[0])
        assert bool(faults(pictures.showing, [path], figure)) == bool(change)


def test_every_field_of_a_claim_and_of_an_example():
    judged = paper.load(RESULTS)
    ids = [claim["id"] for claim in judged["claims"]]
    some = map(ids.index, ("proposed-is-outer", "ex3-tight-improves", "constrained-inside"))
    paths = [path for i in some for path in leaves(judged["claims"][i], ("claims", i))]
    paths += [("claims", i, "verdict") for i in range(0, len(ids), 5)]
    example = leaves(judged["examples"]["example3"], ("examples", "example3"))
    paths += [path for path in example if not {"conservative", "unconstrained"} & {*path}]
    check = claims.content
    assert [p for p in paths if not notices(check, altered(judged, p), STUDY, FRESH)] == []
    judged["claims"].pop(3)
    assert "is missing" in faults(check, judged, STUDY, FRESH)[0]


def test_the_settings_and_provenance_of_the_claims_and_of_the_runs():
    judged, found = paper.load(RESULTS), stored.load(RESULTS, "example1")
    for key in ("settings", "provenance"):
        for path in leaves(judged[key], (key,)):
            assert notices(runs.content, "example1", found, altered(judged, path), FRESH), path
    settings = json.loads(json.dumps(found.example.to_dict()))
    for path in leaves(settings):
        other = dataclasses.replace(found, example=found.example.from_dict(altered(settings, path)))
        assert notices(runs.content, "example1", other, judged, FRESH), path
    three = {name: {k: a[:3] for k, a in table.items()} for name, table in found.results.items()}
    for change in ({"seed": 1}, {"reading": "literal"}, {"results": three}):
        assert notices(
            runs.content, "example1", dataclasses.replace(found, **change), judged, FRESH
        )


def test_every_array_of_the_runs():
    """On the first runs of Example 3, which has every kind of array, and runs moved and not."""
    whole, judged = stored.load(RESULTS, "example3"), paper.load(RESULTS)
    solvers = whole.results["conservative"]["solver"].tolist()
    rows = {solvers.index("none"), solvers.index("cvxopt")}
    count = judged["settings"]["runs"] = max(rows) + 1
    first = {n: {k: a[:count] for k, a in table.items()} for n, table in whole.results.items()}
    step = runs.step_test(whole.example, first, whole.seed)
    found = dataclasses.replace(whole, results=first, step=step)
    assert faults(runs.content, "example3", found, judged, FRESH) == []
    missed = []
    groups = [(first["conservative"], row) for row in rows]
    for group, row in [*groups, (first["unconstrained"], 0), (found.truth, 0), (step, 0)]:
        for key, array in group.items():
            group[key] = other = array.astype("U20" if array.dtype.kind == "U" else array.dtype)
            at = (row, *[0] * (array.ndim - 1))
            other[at] = changed(other[at])
            if not notices(runs.content, "example3", found, judged, FRESH):
                missed.append((key, row))
            group[key] = array
    assert missed == []


def test_a_false_certificate_and_a_run_swapped_for_another_valid_one_are_named():
    found = stored.load(RESULTS, "example1")
    found.results["inner"]["P"][:] = np.diag([1, 1000])
    for column in found.results["unconstrained"].values():
        column[90] = column[0]
    text = "\n".join(faults(runs.content, "example1", found, paper.load(RESULTS), FRESH))
    assert "example1 inner certificate" in text
    assert "example1 unconstrained poles (as a polynomial), run 90" in text


def test_rounding_as_from_another_blas_passes():
    found, rng = stored.load(RESULTS, "example1"), np.random.default_rng(0)
    for group in (*found.results.values(), found.truth, found.step):
        for array in group.values():
            if array.dtype.kind in "fc":
                array *= 1 + 1e-13 * rng.standard_normal(array.shape)
    assert faults(runs.content, "example1", found, paper.load(RESULTS), FRESH) == []


def test_every_figure_swapped_cut_changed_or_deleted(results):
    for suffix in paper_figures.SUFFIXES:
        paths = [results / paper_figures.file_of(name, suffix) for name in paper_figures.ALL]
        contents = [path.read_bytes() for path in paths]
        for path, other in zip(paths, contents[1:] + contents[:1], strict=True):
            path.write_bytes(other)
    assert len(faults(pictures.figures, results)) == 2 * len(paper_figures.ALL)

    name = paper_figures.NAMES[4]
    figure = paper_figures.build(name, RESULTS)
    for suffix in paper_figures.SUFFIXES:
        path, data = (results / f"one{suffix}"), (RESULTS / f"figures/{name}{suffix}").read_bytes()
        assert "is missing" in faults(pictures.showing, [path], figure)[0]
        for other in (data[:-20], data[:500] + bytes([data[500] ^ 1]) + data[501:]):
            path.write_bytes(other)
            assert faults(pictures.showing, [path], figure)


def test_a_figure_may_look_different_but_must_show_the_stored_runs(results):
    name = paper_figures.NAMES[7]
    path, figure = results / paper_figures.file_of(name), paper_figures.build(name, results)
    with matplotlib.rc_context({"text.antialiased": False}), path.open("wb") as stream:
        paper_figures.build(name, results).savefig(stream, format="png", dpi=30)
    assert faults(pictures.showing, [path], figure) == []
    found = stored.load(results, "example1")
    found.step["noisy"][40] += 0.1
    stored.save(results, found)
    (fault,) = faults(pictures.showing, [path], paper_figures.build(name, results))
    assert "does not show the stored results" in fault


@pytest.mark.parametrize("name", report.FILES)
def test_every_line_and_picture_of_the_report(name, tmp_path):
    text, path = (RESULTS / name).read_text(encoding="utf-8"), tmp_path / name
    others = [
        text.replace("not reproduced", "reproduced", 1),
        text.replace("0.", "1.", 1),
        text[:-9],
    ]
    if found := pictures._EMBEDDED.findall(text):
        others.append(text.replace(found[2], found[3]))
        others.append(text.replace(found[1], found[4]))
    for other in others:
        path.write_text(other, encoding="utf-8")
        assert faults(pictures.same_page, path, text)
    path.write_bytes(text.replace("\n", "\r\n").encode())  # As git checks it out on Windows.
    assert faults(pictures.same_page, path, text) == []


def test_text_in_a_fold_stays_text():
    parts = [page.Fold("<b>", ["<script>"])]
    for text in (page.html("", parts, RESULTS), page.markdown(parts)):
        assert "<summary>&lt;b&gt;</summary>" in text
        assert "\n<script>" not in text
        assert "<p><script>" not in text


@pytest.mark.parametrize("name", studies.NAMES)
def test_every_part_of_a_study(name, tmp_path):
    study, path = studies.load(studies.COMMITTED, name), tmp_path / f"{name}.json"
    kinds = {(leaf[0], *leaf[2:3]): leaf for leaf in leaves(study)}
    emptied = [study | {key: {}} for key in study]
    for other in [*(altered(study, leaf) for leaf in kinds.values()), *emptied]:
        path.write_text(json.dumps(other))
        assert notices(committed.study, tmp_path, name, FRESH)


def test_every_column_key_and_file_of_a_sweep(tmp_path, monkeypatch):
    folder = tmp_path / "sweep"
    line = f"sweep --example 1 --vary noise=1,2 --runs 2 --jobs 1 --out {folder}"
    assert run(line.split()) == 0
    assert faults(sweeps.check, folder, FRESH) == []

    def noticed(name, content):
        path = folder / name
        before = path.read_bytes()
        path.unlink() if content is None else path.write_bytes(content)
        found = notices(sweeps.check, folder, FRESH)
        path.write_bytes(before)
        return found

    for name in sweeps.FILES:
        assert noticed(name, None), name
        assert noticed(name, b"\xff garbled"), name
    for name in ("plot.png", "plot.pdf"):
        assert noticed(name, (RESULTS / "sweeps/snr" / name).read_bytes()), name
    for name in ("runs.csv", "summary.csv"):
        rows = [line.split(",") for line in (folder / name).read_text().splitlines()]
        assert noticed(name, "\n".join(map(",".join, rows[:-1])).encode())
        for column, cell in enumerate(rows[2]):
            other = copy.deepcopy(rows)
            other[2][column] = "false" if cell == "true" else "0.77"
            assert noticed(name, "\n".join(map(",".join, other)).encode()), (name, rows[0][column])
    record = json.loads((folder / "sweep.json").read_bytes())
    for path in leaves(record):
        if path[0] != "provenance" and path[1:3] not in (("estimators", 1), ("estimators", 2)):
            assert noticed("sweep.json", json.dumps(altered(record, path)).encode()), path


def test_a_damaged_file_is_named_and_the_other_checks_go_on(results):
    (results / "runs/example2.npz").write_bytes(b"PK")
    found = [faults(runs.check, results, name, FRESH) for name in list(EXAMPLES)[:2]]
    assert found[0] == []
    assert "example2.npz is damaged" in found[1][0]


def test_a_wrong_region_formula_and_an_altered_reference_are_named(monkeypatch):
    right = shapes._inner_ellipse
    monkeypatch.setattr(
        shapes, "_inner_ellipse", lambda zeta: np.multiply(right(zeta), [1, 1.01, 1.01])
    )
    other = altered(reference.load(), ("provenance", "commit"))
    monkeypatch.setattr(reference, "load", lambda: other)
    text = "\n".join(faults(committed.regions))
    assert "damping_ellipse(0.5), point" in text
    assert "checksum" in text
