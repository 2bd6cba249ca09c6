import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from sysid import regions

GRID = np.add.outer(np.linspace(-1.2, 1.2, 61), 1j * np.linspace(-1.2, 1.2, 61)) + 1e-4 + 2e-4j


def area(curve):
    return ConvexHull(np.c_[curve.real, curve.imag]).volume


@pytest.mark.parametrize(
    ("zeta", "c", "b", "a", "centre", "semi_axis"),
    [
        (0.1, 0.086260, 0.858277, 0.815508, 0.095657, 0.904343),
        (0.5, 0.273147, 0.473104, 0.436180, 0.385079, 0.614921),
        (0.9, 0.354653, 0.171766, 0.356177, 0.498928, 0.501072),
    ],
)
def test_damping_regions_have_the_reference_axes(zeta, c, b, a, centre, semi_axis):
    for shape, (x0, half_width) in {
        regions.damping_circle: (c, b),
        regions.damping_inner_ellipse: (c, a),
        regions.damping_ellipse: (centre, semi_axis),
    }.items():
        edge = shape(zeta).boundary()
        measured = edge.real.min(), edge.real.max(), edge.imag.max()
        assert measured == pytest.approx((x0 - half_width, x0 + half_width, b), abs=1.5e-6)


def test_regions_are_the_sets_that_they_stand_for():
    assert np.array_equal(regions.disc(0.5, 0.3).contains(GRID), abs(GRID - 0.3) <= 0.5)
    assert np.array_equal(regions.frequency_cone(2, 0.3).contains(GRID), abs(np.angle(GRID)) <= 0.6)
    assert np.array_equal(regions.settling_disc(2, 0.1).contains(GRID), abs(GRID) <= np.exp(-0.2))
    assert np.array_equal(regions.custom([[1]], [[-1]]).contains(GRID), GRID.real <= 0.5)
    assert np.array_equal(regions.frequency_cone(np.pi / 2, 1).contains(GRID), GRID.real >= 0)


def test_intersection_is_block_diagonal_and_holds_the_common_points():
    a, b = regions.damping_ellipse(0.3), regions.frequency_cone(1, 0.5)
    both = a & b
    assert np.array_equal(both.contains(GRID), a.contains(GRID) & b.contains(GRID))
    assert np.array_equal(regions.custom(both.lam, both.beta).contains(GRID), both.contains(GRID))


def test_tolerance_is_small_and_does_not_depend_on_the_scale_of_the_lmi():
    disc = regions.disc(1)
    for region in disc, regions.custom(1e-12 * disc.lam, 1e-12 * disc.beta):
        inside = region.contains([1, 1 + 1e-10, 1 + 1e-8, np.nan, np.inf])
        assert inside.tolist() == [True, True, False, False, False]


def test_boundary_is_closed_lies_on_the_edge_and_finds_the_corners():
    region = regions.disc(0.9) & regions.frequency_cone(0.4, 1)
    edge = region.boundary()
    assert edge[0] == pytest.approx(edge[-1])
    assert abs(region.margin(edge)).max() < 1e-12
    assert abs(edge - 0.9 * np.exp(0.4j)).min() < 1e-4
    assert np.isfinite(regions.frequency_cone(0.4, 1).boundary()).all()


@given(st.floats(1e-9, 1 - 1e-9))
def test_hull_contains_the_cardioid_within_the_unit_disc_and_wastes_under_3_per_cent(zeta):
    wn = np.pi / np.sqrt(1 - zeta**2) * np.r_[np.linspace(0, 1, 300), np.geomspace(1e-7, 1, 900)]
    poles = np.exp(wn * (-zeta + 1j * np.sqrt(1 - zeta**2)))
    poles = np.r_[poles, poles.conj()]
    hull = regions.damping_hull(zeta)
    edge = hull.boundary()
    assert hull.contains(poles).all()
    assert abs(edge).max() <= 1 + 1e-12
    assert area(edge) <= 1.03 * area(poles)


def test_cardioid_has_constant_damping():
    s = np.log(regions.cardioid(0.3)[1:-1])
    assert -s.real / abs(s) == pytest.approx(0.3)


def test_band_bounds_a_mode_from_both_sides():
    s = np.log(GRID) / 0.1
    expected = (abs(abs(s.imag) - 7) <= 2) & (abs(s.real + 2) <= 1)
    band = regions.band(wd=(5, 9), decay=(1, 3), dt=0.1)
    assert expected.any()
    assert np.array_equal(band.contains(GRID), expected)
    assert np.nanmax(abs(band.margin(band.boundary()[:200]))) < 1e-12


def test_per_mode_counts_the_poles_in_each_region():
    region = regions.per_mode(regions.disc(0.2, 0.7), rest=regions.disc(0.3))
    assert region.admits([0.7 + 0.1j, 0.7 - 0.1j, 0.1])
    assert not region.admits([0.7, 0.1, 0.2])
    assert not region.admits([0.7, 0.6, 0.8])
    assert region.contains([0.7, 0.1, 0.4]).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: regions.damping_ellipse(0), "between 0 and 1"),
        (lambda: regions.damping_hull(1), "between 0 and 1"),
        (lambda: regions.damping_circle(np.nan), "finite"),
        (lambda: regions.frequency_cone(6, 0.3), "wider than π/2"),
        (lambda: regions.disc(-1), "greater than 0"),
        (lambda: regions.settling_disc(-1, 1), "at least 0"),
        (lambda: regions.settling_disc(500, 1), "unit of time"),
        (lambda: regions.custom([[0, 1], [0, 0]], np.eye(2)), "symmetric"),
        (lambda: regions.custom(np.eye(2), np.eye(3)), "one shape"),
        (lambda: (regions.disc(0.1, 0.5) & regions.disc(0.1, -0.5)).boundary(), "empty"),
        (lambda: regions.band((2, 1), (0, 1), 0.1), "empty"),
        (lambda: regions.band((40, 50), (0, 1), 0.1), "Nyquist"),
        (lambda: regions.group(regions.band((1, 2), (0, 1), 0.1), count=3), "one conjugate pair"),
    ],
)
def test_bad_regions_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
