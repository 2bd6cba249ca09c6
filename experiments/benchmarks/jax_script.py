"""jax-sysid's side of the refinement benchmark: `python jax_script.py RECORD.npz MODEL.npz ORDER`.

jax-sysid pins its own JAX, so this runs in another environment and imports nothing of the project.
"""

import sys
import time

import numpy as np


def main(record: str, result: str, order: str) -> None:
    from jax_sysid.models import LinearModel

    with np.load(record) as data:
        u, y = data["u"], data["y"]
    start = time.perf_counter()
    model = LinearModel(int(order), y.shape[1], u.shape[1], feedthrough=True)
    model.loss(rho_x0=1e-6, rho_th=1e-6)
    model.optimization(adam_epochs=300, lbfgs_epochs=1000, iprint=-1)
    model.fit(y, u)
    A, B, C, D = model.ssdata()
    np.savez(result, A=A, B=B, C=C, D=D, seconds=time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
