"""Regular waves against check values, raschii and the textbook formulas."""

import numpy as np
import pytest
import raschii
from hypothesis import given, settings
from hypothesis import strategies as st
from physics_support import (
    DEPTH,
    GRAVITY,
    HEIGHT,
    PERIOD,
    dispersion,
    error,
    flow,
    make,
    order,
    ramp,
    run,
    stokes,
)
from scipy.interpolate import BSpline

from jacket_env import ScenarioError
from jacket_env.sea import spline
from jacket_env.sea.theory import Stations, wave_number


def at_time_zero(x, y, height=HEIGHT, period=PERIOD, depth=DEPTH, heading=0.0, orders=2):
    """Return the package's elevation at the origin, and its velocity with a row per point."""
    positions = np.repeat(np.column_stack([x, y]), 2, axis=0)
    stations = Stations(positions, np.tile(np.eye(2), (len(x), 1)), depth, heading)
    omega = 2 * np.pi / period
    amplitudes = height / 2 * stations.first_order(np.array([omega]))[0]
    if orders == 2:
        amplitudes += (height / 2) ** 2 * stations.second_order(omega)
    return amplitudes[-1].real, amplitudes[:-1].real.reshape(-1, 2)


def test_wave_length():
    assert 2 * np.pi / wave_number(2 * np.pi / PERIOD, DEPTH) == pytest.approx(116.94, abs=0.005)


def test_velocity_under_the_crest():
    _, velocity = at_time_zero([0, 0], [47, 20])
    np.testing.assert_allclose(velocity, [[1.80671, 0], [0.46797, 0]], rtol=0, atol=5e-6)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(log_omega=st.floats(-2, 2.3), log_depth=st.floats(-1, 4))
def test_wave_number_solves_the_dispersion_relation(log_omega, log_depth):
    omega, depth = 10**log_omega, 10**log_depth
    k = wave_number(omega, depth)
    assert k > 0
    assert GRAVITY * k * np.tanh(k * depth) == pytest.approx(omega**2, rel=1e-13, abs=0)


@pytest.mark.parametrize("orders", [1, 2])
@pytest.mark.parametrize(("height", "period", "depth"), [(HEIGHT, PERIOD, DEPTH), (1, 7, 8), (2, 4, 90)])
def test_kinematics_and_elevation_match_raschii(height, period, depth, orders):
    length = 2 * np.pi / dispersion(2 * np.pi / period, depth)
    wave = raschii.StokesWave(height, depth, length, N=orders)
    x, y = (
        grid.ravel() for grid in np.meshgrid(np.linspace(-0.4, 0.5, 8) * length, np.linspace(0, depth, 6))
    )
    elevation, velocity = at_time_zero(x, y, height, period, depth, orders=orders)
    np.testing.assert_allclose(velocity, wave.velocity(x, y, all_points_wet=True), rtol=1e-9, atol=1e-12)
    assert elevation == pytest.approx(wave.surface_elevation(0.0) - depth, rel=1e-9)


def test_gauge_sees_raschiis_profile_pass():
    length = 2 * np.pi / dispersion(2 * np.pi / PERIOD)
    history = run(make("stokes", {"sea.phase_deg": 0.0, "sea.ramp": 0.0, "episode.duration": PERIOD}))
    # raschii's wave is 0.9 % faster, so its profile at time zero is carried along at the linear speed.
    profile = raschii.StokesWave(HEIGHT, DEPTH, length, N=2).surface_elevation(
        -length / PERIOD * history["time"]
    )
    np.testing.assert_allclose(history["elevation"], profile - DEPTH, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "heading", "phase", "rise"),
    [
        ("airy", 0, 0, 2.0),
        ("airy", 180, 70, 2.0),
        ("stokes2", 0, -40, 5.0),
        ("stokes2", 90, 0, 2.0),
        ("stokes2", 135, 200, 0.5),
    ],
)
def test_stepper_sees_the_exact_ramped_flow(kind, heading, phase, rise):
    sea = {"kind": kind, "heading_deg": heading, "phase_deg": phase, "ramp": rise}
    env = make("stokes", {"sea": sea, "episode": {"duration": 80.0, "control_dt": 0.07}})
    history = flow(env)
    stations, time = env.interface.plant.wet.stations, history["time"]
    wave = np.radians(heading), np.radians(phase), 1 if kind == "airy" else 2
    _, velocity, acceleration = stokes(*stations.positions.T, time[:, None], *wave)
    for key, exact in (("water_velocity", velocity), ("water_acceleration", acceleration)):
        normal = ramp(time, rise)[:, None] * (exact * stations.directions).sum(axis=-1)
        np.testing.assert_allclose(history[key], normal, rtol=0, atol=1e-7)
    elevation = ramp(time, rise) * stokes(0, 0, time, *wave)[0]
    np.testing.assert_allclose(history["elevation"], elevation, rtol=0, atol=1e-6)


def tap_table(fractions):
    """Return the weights in the value and in the slope, each with a row per fraction."""
    table = [[spline.tap_weights(tap, fraction) for tap in range(spline.TAPS)] for fraction in fractions]
    return np.moveaxis(table, -1, 0)


def test_taps_are_the_quintic_b_spline():
    fractions = np.linspace(0, 1, 11)
    values, slopes = tap_table(fractions)
    basis = BSpline.basis_element(np.arange(-3, 4))
    offsets = fractions[:, None] + spline.LEAD - np.arange(spline.TAPS)
    np.testing.assert_allclose(values, basis(offsets), atol=1e-14)
    np.testing.assert_allclose(slopes, basis(offsets, nu=1), atol=1e-14)


def test_spline_follows_a_harmonic_to_sixth_order_and_its_slope_to_fifth():
    fractions = np.linspace(0, 1, 20, endpoint=False)
    values, slopes = tap_table(fractions)
    intervals = 2 * np.pi / np.array([8, 16, 32])  # a random sea has 8 samples of its shortest wave
    value_errors, slope_errors = [], []
    for dt in intervals:
        coefficients = np.exp(1j * dt * (np.arange(spline.TAPS) - spline.LEAD)) / spline.gain(1.0, dt)
        exact = np.exp(1j * dt * fractions)
        value_errors.append(error(values @ coefficients, exact))
        slope_errors.append(error(slopes @ coefficients / dt, 1j * exact))
    assert value_errors[0] < 1e-5
    assert slope_errors[0] < 1e-4
    assert order(intervals, value_errors) > 5.9
    assert order(intervals, slope_errors) > 4.9


@pytest.mark.parametrize(("name", "height", "period"), [("stokes", "height", "period"), ("deck", "hs", "tp")])
@pytest.mark.parametrize(("seconds", "depth"), [(3.0, 47.0), (8.71, 47.0), (12.0, 10.0)])
def test_waves_past_miches_limit_are_refused(name, height, period, seconds, depth):
    k = dispersion(2 * np.pi / seconds, depth)
    limit = 0.142 * 2 * np.pi / k * np.tanh(k * depth)
    sea = {period: seconds, "depth": depth}
    make(name, {"sea": sea | {height: 0.99 * limit}})
    with pytest.raises(ScenarioError, match=rf"sea\.{height}.*breaking limit, which is {limit:.3g} m"):
        make(name, {"sea": sea | {height: 1.01 * limit}})


@pytest.mark.parametrize("kind", ["airy", "stokes2"])
@pytest.mark.parametrize(("period", "height"), [(0.1, 0.002), (0.4, 0.03)])
def test_very_short_waves_stay_finite(kind, period, height):
    sea = {"kind": kind, "period": period, "height": height}
    history = run(make("stokes", {"sea": sea, "episode.duration": 4.0}), 5.0)
    assert all(np.isfinite(values).all() for values in history.values())
    assert 4 * history["elevation"][200:].std() == pytest.approx(np.sqrt(2) * height, rel=0.03)
