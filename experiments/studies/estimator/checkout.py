"""The estimator of this checkout or of another, in a process of its own with one BLAS thread."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sysid import InputError, Record

from .answer import Answer

HERE = Path(__file__).resolve().parents[3]
_THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_CODE = "sysid", "experiments", "paper_figures", "reproduce", ":!*.json"


class Checkout:
    """Its process starts with the first estimate, and lasts until `close` or until ours ends."""

    def __init__(self, root: Path) -> None:
        if not (root / "sysid" / "__init__.py").is_file():
            raise InputError(
                f"{root} is not a checkout of lmi-sysid. Make one with "
                "`git worktree add FOLDER COMMIT`."
            )
        self.root = root.resolve()
        self._process: subprocess.Popen[str] | None = None

    def commit(self) -> str:
        def git(*arguments: str) -> str:
            command = ["git", "-C", str(self.root), *arguments]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout

        try:
            if (self.root / ".git").exists():
                changed = bool(git("status", "-s", "--", *_CODE))
                return git("rev-parse", "HEAD")[:7] + " (modified)" * changed
        except (OSError, subprocess.CalledProcessError):
            pass
        return "an unknown commit"

    def estimate(self, records: Sequence[Record], limit: float = 0, **options: object) -> Answer:
        """`sysid.estimate(records, **options)`, within `limit` seconds of processor time if any."""
        process = self._process = self._process or self._started()
        assert process.stdin
        assert process.stdout
        with tempfile.TemporaryDirectory() as folder:
            signals: dict[str, Any] = {}
            for k, record in enumerate(records):
                signals |= {f"u{k}": record.u, f"y{k}": record.y}
            np.savez(Path(folder, "records.npz"), **signals)
            request = {"folder": folder, "dt": records[0].dt, "options": options, "limit": limit}
            print(json.dumps(request), file=process.stdin, flush=True)
            if not process.stdout.readline():
                self.close()
                return Answer(failure=f"crashed: exit status {process.returncode}")
            with np.load(Path(folder, "answer.npz")) as found:
                return Answer(**{name: x if x.ndim else x.item() for name, x in found.items()})

    def close(self) -> None:
        if self._process:
            self._process.communicate()
            self._process = None

    def _started(self) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-B", "-P", Path(__file__).with_name("worker.py")],
            env=os.environ | dict.fromkeys(_THREADS, "1") | {"PYTHONPATH": str(self.root)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
