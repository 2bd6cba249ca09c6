import json
from dataclasses import replace

import numpy as np
import pytest

from experiments.benchmarks import plain_script
from experiments.examples import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3
from experiments.simulation import metrics, monte_carlo, paper, records, stored
from experiments.simulation.panel import Panel, summarise
from experiments.simulation.specification import BASES

FAST = replace(EXAMPLE_1, solver="clarabel")


def test_results_do_not_depend_on_the_jobs_or_on_the_number_of_runs():
    (serial,), (parallel,) = (monte_carlo.run([FAST], n, 7, jobs) for n, jobs in ((27, 1), (30, 2)))
    for name, table in serial.items():
        for key, column in table.items():
            np.testing.assert_array_equal(column, parallel[name][key][:27])
    (other,) = monte_carlo.run([FAST], 1, 8)
    assert not np.allclose(other["inner"]["A"][0], serial["inner"]["A"][0])


def test_all_estimators_see_the_same_records():
    first, second = monte_carlo.run([FAST, replace(EXAMPLE_2, solver="clarabel")], 3, 0)
    for table in [*first.values(), *second.values()]:
        assert np.array_equal(table["singular_values"], first["unconstrained"]["singular_values"])


def test_agrees_with_a_plain_script_on_the_fine_grid():
    (results,) = monte_carlo.run([replace(EXAMPLE_3, solver="clarabel")], 2, 0)
    ours = np.transpose([table["response_error"] for table in results.values()])
    np.testing.assert_allclose(ours, plain_script.response_errors(EXAMPLE_3, 2, 0), atol=1e-3)


@pytest.mark.parametrize("basis", BASES[1:])
def test_the_basis_changes_the_projection_and_not_the_subspace_estimate(basis):
    usual, other = monte_carlo.run([FAST, replace(FAST, basis=basis)], 2, 0)
    np.testing.assert_allclose(*(r["unconstrained"]["step_error"] for r in (usual, other)))
    assert not np.allclose(*(r["inner"]["cost"] for r in (usual, other)), rtol=1e-3)


def test_clarabel_solves_every_run_with_a_large_kappa():
    (results,) = monte_carlo.run([replace(EXAMPLE_3, solver="clarabel", kappa=1e4)], 50, 0)
    assert results["tight"]["inside"].all()


def test_a_failed_run_is_kept_with_its_cause():
    (results,) = monte_carlo.run([replace(FAST, prbs_hold=10**5)], 2, 0)
    summary = summarise(results)["proposed"]
    assert (summary["runs"], summary["failed"], summary["unstable"]) == (2, 2, 0)
    assert "excites too little" in next(iter(summary["causes"]))


def test_errors_have_their_closed_forms():
    rig = records.build_rig(EXAMPLE_1)
    A, B, C, D = rig.plant
    found = metrics.errors((A, 1.2 * B, C, D), rig.poles[::-1] + 0.03, rig)
    assert list(found.values()) == pytest.approx([0.03, 0.2, 0.2])


def test_the_figures_take_the_first_state_with_the_median_count():
    counts = np.array([9, 0, 5, 0, 2, 7, 2, 1, 1, 8, 0, 0, 6, 3, 4])
    table = {"stable": np.arange(10) >= counts[:, None], "error": np.full((15, 10), "")}
    assert Panel(FAST, {"unconstrained": table}).median_state == 5


def test_stored_runs_load_back_whole_and_damage_is_named(tmp_path):
    example = replace(EXAMPLE_3, solver="clarabel", prbs_state=3)
    saved = paper.for_figures(example, monte_carlo.run([example], 2, 5)[0], 5)
    stored.save(tmp_path, saved)
    loaded = stored.load(tmp_path, "example3")
    assert (loaded.example, loaded.seed, loaded.provenance) == (saved.example, 5, saved.provenance)
    np.testing.assert_equal([loaded.results, loaded.step], [saved.results, saved.step])

    path = tmp_path / stored.file_of("example3")
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="damaged"):
        stored.load(tmp_path, "example3")
    np.savez(path, header=np.array([{"pickled": True}], object))
    with pytest.raises(ValueError, match="damaged"):
        stored.load(tmp_path, "example3")
    np.savez(path, header=json.dumps({"format": "lmi-sysid/runs", "version": 2}))
    with pytest.raises(ValueError, match="Upgrade"):
        stored.load(tmp_path, "example3")
