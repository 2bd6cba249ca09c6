"""Runs `sysid.estimate` of whichever checkout is on PYTHONPATH, through its public names alone.

Each line of standard input is a request in JSON. It names a folder that holds `records.npz`. The
worker puts `answer.npz` beside that, and then prints a line.
"""

import json
import re
import signal
import sys
import time
import traceback
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import sysid

STATUS = Path("/proc/self/status")


class OutOfTime(BaseException):
    """No `except Exception` in the estimator catches it."""


def main() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    warnings.simplefilter("ignore", sysid.SysidWarning)
    _warm_up()
    for line in sys.stdin:
        request = json.loads(line)
        folder = Path(request["folder"])
        with np.load(folder / "records.npz") as data:
            pairs = [(data[f"u{k}"], data[f"y{k}"]) for k in range(len(data) // 2)]
        records = [_record(u, y, request["dt"]) for u, y in pairs]
        np.savez(folder / "answer.npz", **_answer(records, request["options"], request["limit"]))
        print("done", file=replies, flush=True)


def _warm_up() -> None:
    """The first estimate imports the estimator, and that is not to be timed."""
    u, noise = np.random.default_rng(0).standard_normal((2, 200, 1))
    y = np.convolve(u[:, 0], 0.5 ** np.arange(20))[:200, None] + 0.1 * noise
    sysid.estimate(_record(u, y, 1.0), order=1, delay=0)


def _record(u: Any, y: Any, dt: float) -> sysid.Record:
    inputs, outputs = (
        tuple(f"{letter}{k}" for k in range(x.shape[1])) for letter, x in (("u", u), ("y", y))
    )
    return sysid.Record(u, y, dt, u_names=inputs, y_names=outputs)


def _answer(records: list[sysid.Record], options: dict[str, Any], limit: float) -> dict[str, Any]:
    begun = time.process_time()
    try:
        try:
            _allow(limit)
            result = sysid.estimate(records, **options)
        finally:
            _allow(0)
            cost = {"seconds": time.process_time() - begun, "peak_bytes": _peak_bytes()}
        return cost | _described(result, records[0], options.get("holdout"))
    except OutOfTime:
        return cost | {"failure": "out of time"}
    except sysid.InputError as refusal:
        return cost | {"failure": f"refused: {refusal}"}
    except Exception as error:
        traceback.print_exc()
        return cost | {"failure": f"crashed: {type(error).__name__}"}


def _allow(seconds: float) -> None:
    """Raise `OutOfTime` after this much processor time; never for 0, or on Windows."""

    def stop(*_: object) -> None:
        raise OutOfTime

    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, stop)
        signal.setitimer(signal.ITIMER_PROF, seconds)


def _peak_bytes() -> float:
    """Of the whole process so far. Only Linux tells it."""
    found = re.findall(r"VmHWM:\s*(\d+)", STATUS.read_text()) if STATUS.exists() else []
    return 1024 * float(found[0]) if found else np.nan


def _described(
    result: sysid.Estimate, record: sysid.Record, holdout: float | None
) -> dict[str, Any]:
    fit, score = result.fit, result.validation_fit
    if holdout:  # Every held-out sample counts, as for other tools, even if it is an outlier.
        cut = int((1 - holdout) * len(record.y) + 1e-9)
        score = sysid.validate(fit, record.u[cut:], record.y[cut:]).fit
    names = "A", "B", "C", "D", "poles", "gain_error"
    return {name: getattr(fit, name) for name in names} | {
        "order": len(fit.poles),
        "dead_times": _dead_times(fit, record),
        "fit": score,
        "warnings": len(result.warnings),
        "codes": " ".join(getattr(result, "codes", ())),
    }


def _dead_times(fit: sysid.Fit, record: sysid.Record) -> Any:
    """(outputs, inputs). Before `channels`, all the outputs shared each input's dead time."""
    found = np.tile(fit.delay, (len(record.y_names), 1)).astype(float)
    for pair in getattr(fit, "channels", ()):
        found[record.y_names.index(pair.output), record.u_names.index(pair.input)] = pair.delay
    return found


if __name__ == "__main__":
    main()
