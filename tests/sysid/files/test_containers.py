"""MATLAB's cells and objects, dSPACE, Octave, TDMS and Parquet."""

import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

from sysid.errors import InputError
from sysid.files import read_record, read_records

pytestmark = pytest.mark.filterwarnings("ignore:.*(infer_string|duration_to_mat)")

T = np.arange(20) * 0.25
U, Y = np.sin(T), np.cos(T)


def check(record, dt=0.25, count=20):
    assert record.dt == dt
    np.testing.assert_array_equal(np.c_[record.u, record.y], np.c_[U, Y][:count])


def cell(*items):
    cells = np.empty((1, len(items)), object)
    for k, item in enumerate(items):
        cells[0, k] = np.array([item]) if isinstance(item, str) else item
    return cells


def structs(*elements):
    array = np.empty((1, len(elements)), [(key, object) for key in elements[0]])
    for k, element in enumerate(elements):
        array[0, k] = tuple(element.values())
    return array


def iddata(*counts):
    return {
        "InputData": cell(*(U[:count, None] for count in counts)),
        "OutputData": cell(*(Y[:count, None] for count in counts)),
        "Ts": cell(*(np.array([[250.0]]) for _ in counts)),
        "TimeUnit": np.array(["milliseconds"]),
        "OutputName": cell("Speed"),
        "OutputUnit": cell("rad/s"),
        "ExperimentName": cell(*(f"Exp{k + 1}" for k in range(len(counts)))),
    }


def old_iddata(*counts, **fields):
    return MatlabObject(structs(iddata(*counts) | fields), "iddata")


@pytest.fixture
def mat(tmp_path):
    def save(**variables):
        savemat(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return save


@pytest.fixture(params=["v7", "v7.3"])
def with_objects(tmp_path, request):
    with pd.option_context("future.infer_string", True):
        matio = pytest.importorskip("matio")

    def save(**variables):
        matio.save_to_mat(tmp_path / "a.mat", variables, version=request.param)
        return tmp_path / "a.mat"

    return save


def opaque(classname, **properties):
    from matio.utils import MatlabOpaque

    def stored(value):
        if isinstance(value, str):
            return np.array([value])
        return np.array([[float(value)]]) if np.isscalar(value) else value

    return MatlabOpaque({key: stored(value) for key, value in properties.items()}, classname)


def timeseries(values, **time):
    time = time or {"Start_": 0, "Increment_": 0.25, "Length": len(values)}
    info = opaque("tsdata.timemetadata", Units="seconds", **time)
    return opaque("timeseries", Data_=values.reshape(1, 1, -1), TimeInfo=info)


def test_an_iddata_knows_its_inputs_and_outputs(mat):
    path = mat(t=7 * T, data=old_iddata(20))
    for keys in ((), ("u", "y"), ("u1", "speed"), ("data.InputData", "OutputData")):
        check(record := read_record(path, *keys))
    assert (record.y_names, record.y_units) == (("Speed",), ("rad/s",))
    with pytest.raises(InputError, match=r"-u a\.u -y a\.y"):
        read_record(mat(a=old_iddata(20), b=old_iddata(10)))
    with pytest.raises(InputError, match="frequency domain"):
        read_record(mat(a=old_iddata(20, Domain="Frequency")))


@pytest.mark.parametrize(
    ("variables", "keys"),
    [
        ({"data": old_iddata(20, 12)}, ()),
        ({"u": cell(U, U[:12]), "y": cell(Y, Y[:12]), "Ts": 0.25}, ("u", "y")),
        ({"data": cell(np.c_[T, U, Y], np.c_[T, U, Y][:12])}, (2, 3)),
        ({"data": cell(np.c_[T, U, Y], np.c_[T, U, Y][:12])}, ("data:2", "data:3")),
        ({"run": structs(*({"t": T[:n], "u": U[:n], "y": Y[:n]} for n in (20, 12)))}, ("u", "y")),
    ],
)
def test_several_records_in_one_file(mat, variables, keys):
    path = mat(**variables)
    first, second = read_records(path, *keys)
    check(first)
    check(second, count=12)
    check(read_record(path, *keys, record=2), count=12)
    with pytest.raises(InputError, match=r"2 records.*--record"):
        read_record(path, *keys)
    with pytest.raises(InputError, match="no record 3"):
        read_record(path, *keys, record=3)


def test_dspace_channels_have_names_and_rasters(mat):
    fast = np.arange(40) / 8
    X = structs({"Name": "", "Data": fast}, {"Name": "", "Data": T})
    channels = [("In1", "Root/Drive", 1, U.repeat(2)), ("In1", "Root/Angle", 2, Y)]
    Ys = structs(*(dict(zip(("Name", "Path", "XIndex", "Data"), c, strict=True)) for c in channels))
    record = read_record(mat(rec={"X": X, "Y": Ys}), "Drive", "Y.2.Data")
    assert (record.dt, record.y_names) == (0.25, ("Angle",))
    np.testing.assert_allclose(np.c_[record.u, record.y], np.c_[U, Y], atol=1e-14)


def test_simulinks_structure_with_time(mat):
    signals = structs({"values": U, "label": "drive"}, {"values": Y, "label": "angle"})
    check(read_record(mat(scope={"time": T, "signals": signals}), "drive", "angle"))


def test_sparse_variables_and_unknown_objects_are_named_and_stop_nothing(mat, tmp_path):
    odd = {"S": sparse.eye(30), "sys": MatlabObject(structs({"a": 1.0}), "ss")}
    record = read_record(mat(t=T, u=sparse.csc_array(U[:, None]), y=Y, **odd), "u", "y")
    check(record)
    assert "'S' (a sparse matrix), 'sys' (an object of class ss)" in record.notes[0]


def test_tables_and_timetables(with_objects):
    table = pd.DataFrame({"Time": T, "u": U, "y": Y})
    timetable = table[["u", "y"]].set_index(pd.to_timedelta(2 * T, "s").rename("Time"))
    path = with_objects(T=table, TT=timetable, a=U[:, None], b=Y[:, None])
    check(read_record(path, "T.u", "T.y"))
    check(read_record(path, "TT.u", "TT.y"), 0.5)
    check(read_record(path, "a", "b"), None)
    check(read_record(path, 1, 2), None)


def test_column_numbers_do_not_depend_on_mat_io(with_objects, monkeypatch):
    run = structs({"y": Y[:, None], "u": U[:, None]})
    path = with_objects(a=cell(T[:, None] ** 2), run=run, ts=timeseries(U))
    names = read_record(path, 1, 2).u_names
    monkeypatch.setitem(sys.modules, "matio", None)
    assert read_record(path, 1, 2).u_names == names


def test_timeseries_simulation_outputs_and_new_iddata(with_objects):
    path = with_objects(u=timeseries(U), y=timeseries(Y, Time_=T[:, None]))
    check(read_record(path, "u", "y"))
    logged = [
        opaque("Simulink.SimulationData.Signal", Name=name, Values=timeseries(values))
        for name, values in (("drive", U), ("angle", Y))
    ]
    storage = opaque("Simulink.SimulationData.Storage.RamDatasetStorage", Elements=cell(*logged))
    data = structs({"logsout": opaque("Simulink.SimulationData.Dataset", Storage=storage)})
    path = with_objects(out=opaque("Simulink.SimulationOutput", Data=data))
    check(read_record(path, "drive", "logsout.angle"))
    check(read_record(with_objects(data=opaque("iddata", **iddata(20)))))


def test_without_mat_io_the_plain_variables_are_read_and_the_rest_named(with_objects, monkeypatch):
    path = with_objects(ts=timeseries(U), t=T[:, None], u=U[:, None], y=Y[:, None])
    monkeypatch.setitem(sys.modules, "matio", None)
    check(read_record(path, "u", "y"))
    with pytest.raises(InputError, match="pip install mat-io"):
        read_record(path, y="ts")


def test_tdms_groups_are_records_with_the_time_of_their_waveforms(tmp_path):
    nptdms = pytest.importorskip("nptdms")
    about = {"wf_increment": 0.25, "wf_start_offset": 0.0, "unit_string": "V"}
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        for group, count, properties in (("slow", 20, about), ("bare", 12, {"wf_increment": 1.0})):
            signals = {"u": U[:count], "y": Y[:count]}.items()
            writer.write_segment([nptdms.ChannelObject(group, *s, properties) for s in signals])
    timed, bare = read_records(tmp_path / "a.tdms", "u", "y")
    check(timed)
    check(bare, None, 12)
    check(read_record(tmp_path / "a.tdms", "slow.u", "slow.y"))
    assert read_record(tmp_path / "a.tdms", "u", "y", record="slow").y_units == ("V",)


@pytest.mark.parametrize(
    ("unit", "step", "dt"), [("ms", 250, 0.25), ("min", 1, 60), ("Hz", 5, None)]
)
def test_the_unit_of_a_tdms_waveform(tmp_path, unit, step, dt):
    nptdms = pytest.importorskip("nptdms")
    about = {"wf_increment": float(step), "wf_xunit_string": unit}
    with nptdms.TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([nptdms.ChannelObject("run", "y", Y, about)])
    assert read_record(tmp_path / "a.tdms", y="y").dt == dt


def test_parquet(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    stamps = pd.date_range("2024-01-31", periods=20, freq="250ms", tz="UTC")
    pd.DataFrame({"u": U, "y": Y}, stamps).to_parquet(tmp_path / "a.parquet")
    check(read_record(tmp_path / "a.parquet", "u", "y"))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"pip install pyarrow.*\[parquet\]"):
        read_record(tmp_path / "a.parquet", "u", "y")


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octaves_own_formats_get_a_remedy_that_works(tmp_path):
    own = ["text", "binary", "hdf5"]
    script = "t = (0:19)' / 4; u = sin(t); y = cos(t); S = speye(3); L = S > 0; c = {1, 'a'};"
    script += "".join(f"save -{kind} {kind}.mat;" for kind in own)
    script += "".join(f"clear; load {kind}.mat; save -v7 {kind}7.mat;" for kind in own)
    script += "M = [t u y]; save one.txt M"
    subprocess.run(["octave-cli", "--norc", "--eval", script], cwd=tmp_path, check=True)
    for kind in own:
        with pytest.raises(InputError, match="save with -v7"):
            read_record(tmp_path / f"{kind}.mat", "u", "y")
        np.testing.assert_allclose(read_record(tmp_path / f"{kind}7.mat", "u", "y").y[:, 0], Y)
    np.testing.assert_allclose(read_record(tmp_path / "one.txt", 2, 3).y[:, 0], Y)


@pytest.mark.parametrize(
    ("name", "keys", "dt", "count"),
    [
        ("MotoShield_iddata", (), 0.02, 4801),
        ("identification_data", ("iddata1.u", "iddata1.y"), None, 4801),
        ("motorRawdata", ("p1:1", "p1:2"), 0.015, 230),
        ("exp4Msim", ((), "Motor1Pos"), 0.01, 1001),
    ],
)
def test_files_that_matlab_wrote(measured, name, keys, dt, count):
    pytest.importorskip("matio")
    record = read_record(measured / f"matlab/{name}.mat", *keys)
    assert (record.dt, len(record.y)) == (dt, count)
