"""Batches and sweeps of the installed package, on this machine's threads and on executors."""

import csv
import json
import os
from concurrent.futures import Executor, ThreadPoolExecutor

import distributed
import numpy as np
import pytest
import slc

FLIP = {
    "version": 1,
    "units": {"time": "ns"},
    "dims": [2],
    "duration": 16,
    "slices": 8,
    "constants": {"detuning": "2*pi*5 MHz"},
    "uncertainties": [{"name": "gain", "distribution": "uniform", "min": 0.9, "max": 1.1, "samples": 3}],
    "drift": [{"operator": "detuning*Z/2"}],
    "controls": [
        {"name": "x", "operator": "X/2", "factor": "gain", "guess": 0.15},
        {"name": "y", "operator": "Y/2", "factor": "gain", "guess": "t/200"},
    ],
    "target": {"kind": "gate", "gate": "X"},
    "training": {"iterations": 6},
    "testing": {"samples": 4},
}
ROWS = [{"name": f"q{k}", "detuning (MHz)": k} for k in range(6)]
SWEPT = {**FLIP, "testing": {"samples": 4, "sweep": {"over": "detuning", "values": [0, 5, 20, 40, 80]}}}


def pulses(results):
    return [result["pulse"] for result in results]


def test_a_batch_gives_each_rows_own_run_and_an_error_for_a_bad_row(capsys):
    results = slc.batch(FLIP, [{"detuning": np.float64(2)}, {"detuning": float("nan")}, {}, {"detuning": "0.003 GHz"}])
    assert isinstance(results[1], slc.Error) and "row-2: detuning must not be empty" in capsys.readouterr().err
    for result, megahertz in zip([results[0], *results[2:]], [2, 5, 3], strict=True):
        assert result["pulse"] == slc.run({**FLIP, "constants": {"detuning": f"2*pi*{megahertz} MHz"}})["pulse"]
    with pytest.raises(slc.Error, match="`detuning`"):
        slc.batch(FLIP, [{"detunning": 1}])


def test_a_table_of_transmons_becomes_files_that_come_back(tmp_path):
    table = "qubit,length (ns),T1,T2\nQ01,18,none,none\nQ02,21,none,none\n"
    results = slc.batch("transmon", table, instrument="opx")
    rows = list(csv.DictReader(results.export(tmp_path).read_text().splitlines()))
    assert [row["file"] for row in rows] == ["pulses/Q01-qua.json", "pulses/Q02-qua.json"]
    problem = slc.import_pulse(results[1], tmp_path / rows[1]["file"], peak=float(rows[1]["full_scale"]))
    assert problem["controls"][1]["guess"] == pytest.approx(results[1].pulse["y"])
    assert json.loads(results[0].export())["pulses"]["slc"]["length"] == 20
    assert "average gate fidelity" in results[0].methods()


def test_an_instrument_sets_the_grid_of_a_run():
    result = slc.run({**FLIP, "duration": 15}, instrument={"name": "hdawg", "sample_rate": 1.2e9})
    assert (result["problem"]["slices"], result["duration"]) == (32, pytest.approx(32 / 1.2))
    with pytest.raises(slc.Error, match="sample_rate"):
        slc.run(FLIP, instrument="m8190a")


def test_a_stopped_batch_goes_on_from_its_folder(tmp_path):
    endless = {**FLIP, "training": {"method": "gradient-flow", "rate": 1e-6, "iterations": 10**8}}
    stopped = slc.batch(endless, ROWS[:1], folder=tmp_path, progress=lambda _: False)
    assert stopped[0]["training"]["stop_reason"] == "cancelled"
    further = slc.batch(endless, ROWS[:1], folder=tmp_path, resume=True, progress=lambda _: False)
    so_far = stopped[0]["training"]["performance"]
    assert further[0]["training"]["performance"][: len(so_far)] == so_far

    slc.batch(FLIP, ROWS[:2], folder=tmp_path)
    marked = json.loads((tmp_path / "q1.json").read_text())
    marked["pulse"]["x"][0] = 0.125
    (tmp_path / "q1.json").write_text(json.dumps(marked))
    resumed = slc.batch(FLIP, ROWS, folder=tmp_path, resume=True)
    assert resumed[1]["pulse"] == marked["pulse"] and pulses(resumed[2:]) == pulses(slc.batch(FLIP, ROWS[2:]))
    slc.batch({**FLIP, "slices": 4}, ROWS[1:2], folder=tmp_path, resume=True)
    assert json.loads((tmp_path / "q1.json.1").read_text())["pulse"] == marked["pulse"]


def test_a_sweep_on_an_executor_is_the_sweep_without_one():
    with ThreadPoolExecutor(2) as executor:
        assert slc.run(SWEPT, executor=executor)["testing"]["sweep"] == slc.run(SWEPT)["testing"]["sweep"]
        with pytest.raises(slc.Error, match="testing.sweep"):
            slc.run(FLIP, executor=executor)


class Wrapping(Executor):
    """Passes each task to another executor, within a function of the test's."""

    def __init__(self, executor, wrapper):
        self.executor = executor
        self.wrapper = wrapper

    def submit(self, task, *arguments):
        return self.executor.submit(self.wrapper, task, *arguments)


def test_a_row_or_a_point_that_the_executor_loses_costs_no_other():
    def lose_one(task, problem):
        if "2*pi*5 MHz" in problem:
            raise ConnectionError("the node is gone")
        return task(problem)

    with ThreadPoolExecutor(2) as threads:
        results = slc.batch(FLIP, ROWS, Wrapping(threads, lose_one))
        swept = slc.run(SWEPT, executor=Wrapping(threads, lose_one))
    assert pulses(results[:5]) == pulses(slc.batch(FLIP, ROWS[:5])) and "the node is gone" in str(results[5])
    assert [point["value"] for point in swept["testing"]["sweep"]["runs"]] == [0, 20, 40, 80]
    assert "the node is gone" in " ".join(swept["notices"])


def test_dask_finishes_a_batch_and_a_sweep_although_a_worker_dies_in_each(tmp_path):
    def dying_once(name):
        def wrapper(task, *arguments):
            try:
                (tmp_path / name).touch(exist_ok=False)
            except FileExistsError:
                return task(*arguments)
            os._exit(1)

        return wrapper

    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        with distributed.Client(cluster) as client:
            results = slc.batch(FLIP, ROWS, Wrapping(client.get_executor(), dying_once("batch")))
            swept = slc.run(SWEPT, executor=Wrapping(client.get_executor(), dying_once("sweep")))
            from_client = slc.batch(FLIP, ROWS[:1], client)
    assert (tmp_path / "batch").exists() and (tmp_path / "sweep").exists()
    assert pulses(results) == pulses(slc.batch(FLIP, ROWS)) and pulses(from_client) == pulses(results[:1])
    assert swept["testing"]["sweep"] == slc.run(SWEPT)["testing"]["sweep"]
