import numpy as np
import pytest
from scipy import signal

from sysid.subspace import hankel


def dense(u, y, depth):
    w = np.hstack([u, y])
    return np.hstack([w[lag : len(w) - depth + 1 + lag] for lag in range(depth)])


@pytest.mark.parametrize(
    ("samples", "m", "p", "depth"),
    [
        (9, 1, 1, 4),
        (133, 1, 1, 20),
        (70_001, 1, 1, 6),
        (25_013, 3, 2, 14),
        (200, 30, 25, 4),
        (33, 2, 1, 32),
        (25_013, 2, 2, 32),
    ],
)
def test_gram_matrix_equals_the_dense_product(samples, m, p, depth):
    rng = np.random.default_rng(samples)
    u, y = rng.standard_normal((samples, m)), rng.standard_normal((samples, p))
    H = dense(u, y, depth)
    np.testing.assert_allclose(hankel.gram(u, y, depth), H.T @ H, atol=1e-13 * samples)


@pytest.mark.parametrize("kind", ["noisy", "offset", "sweep", "oversampled", "quiet"])
def test_factor_is_as_accurate_as_a_dense_qr(kind):
    rng = np.random.default_rng(1)
    white = rng.standard_normal(9000)
    u = {
        "offset": white + 1e6,
        "sweep": signal.chirp(np.arange(9000), 0, 9000, 0.2),
        "oversampled": signal.lfilter(*signal.butter(4, 0.05), white),
    }.get(kind, white)
    noise = (1e-7 if kind == "quiet" else 0.1) * rng.standard_normal(9000)
    y = signal.lfilter([0, 1], [1, -1.5, 0.7], u) + noise
    u, y, rows = u[:, None], y[:, None], rng.permutation(20)
    expected = np.linalg.svd(dense(u, y, 10)[:, rows], compute_uv=False)
    found = np.linalg.svd(hankel.factor([(u, y)], 10, rows)[0], compute_uv=False)
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-14 * expected[0])


@pytest.mark.parametrize("level", [0, 1e5])
@pytest.mark.parametrize("lengths", [[60], [9001], [12, 3000, 150]])
def test_offsets_take_each_row_of_each_record_about_its_mean(lengths, level):
    rng = np.random.default_rng(2)
    data = [rng.standard_normal((k, 3)) + (1 + level) * rng.standard_normal(3) for k in lengths]
    records, rows = [(w[:, :1], w[:, 1:]) for w in data], rng.permutation(24)[:20]
    H = np.vstack([(part := dense(u, y, 8)[:, rows]) - part.mean(axis=0) for u, y in records])
    R, gram = hankel.factor(records, 8, rows, offsets=True)
    assert (gram is None) == bool(level)
    np.testing.assert_allclose(R.T @ R, H.T @ H, atol=1e-9 * sum(lengths))
