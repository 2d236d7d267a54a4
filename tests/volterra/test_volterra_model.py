"""Kernels, harmonic probing, stored models, and the filters."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jacket_env import volterra
from jacket_env.errors import UsageError
from jacket_env.volterra.basis import ESTIMATORS, Basis

#: A file of format 1, which every later release must read: y = 1 + 2 x₀ + 3 x₁ + 4 x₀² + 5 x₁² + 6 x₀ x₁.
STORED = {
    "format": 1,
    "memory": 2,
    "estimator": "forward",
    "order": 2,
    "slow_memory": 0,
    "slow_terms": 32,
    "dt": 0.5,
    "level": 10.0,
    "coefficients": [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
}
examples = settings(max_examples=30, deadline=None, derandomize=True)


@st.composite
def models(draw):
    order = draw(st.sampled_from([1, 2, 2]))
    slow = draw(st.sampled_from([0, 3, 17])) if order == 2 else 0
    basis = Basis(draw(st.integers(1, 8)), draw(st.sampled_from(ESTIMATORS)), order, slow, 3)
    return volterra.Model(
        basis, 0.25, 0.0, np.random.default_rng(draw(st.integers(0, 99))).normal(size=basis.size)
    )


@examples
@given(models())
def test_prediction_regressors_and_kernels_are_one_model(model):
    signal = np.random.default_rng(0).normal(size=60)
    found = model.predict(signal)
    np.testing.assert_allclose(found.total, model.basis.regressors(signal) @ model.coefficients, atol=1e-10)
    for n in (found.complete.start, found.complete.stop - 1):
        window = signal[n - model.basis.lags[0] - np.arange(len(model.quadratic_kernel))]
        assert found.quadratic[n] == pytest.approx(window @ model.quadratic_kernel @ window, abs=1e-10)
        assert found.linear[n] == pytest.approx(signal[n - model.basis.lags] @ model.linear_kernel)


@examples
@given(models(), st.floats(0.05, 2), st.floats(0.05, 2))
def test_two_tones_give_what_the_frequency_responses_say(model, f, g):
    times, a, b = model.dt * np.arange(60), 0.7, 1.3
    found = model.predict(a * np.cos(2 * np.pi * f * times) + b * np.cos(2 * np.pi * g * times))

    def tone(amplitude, frequency):
        return np.abs(amplitude) * np.cos(2 * np.pi * frequency * times + np.angle(amplitude))

    linear = tone(a * model.lfrf(f), f) + tone(b * model.lfrf(g), g)
    quadratic = tone(a * b * model.qfrf(f, g), f + g) + tone(a * b * model.qfrf(f, -g), f - g)
    for size, one in ((a, f), (b, g)):
        quadratic += size**2 / 2 * (tone(model.qfrf(one, one), 2 * one) + model.qfrf(one, -one).real)
    np.testing.assert_allclose(found.linear[found.complete], linear[found.complete], atol=1e-9)
    np.testing.assert_allclose(found.quadratic[found.complete], quadratic[found.complete], atol=1e-9)


@pytest.fixture
def stored(tmp_path):
    def write(**changes):
        (tmp_path / "model.json").write_text(json.dumps(STORED | changes))
        return tmp_path / "model.json"

    return write


def test_format_one_loads_and_saves(stored, tmp_path):
    assert volterra.predict(stored(), [11, 12]).total == pytest.approx([7, 1 + 4 + 3 + 16 + 5 + 12])
    model = volterra.load_model(stored())
    assert model.lfrf(0.5) == pytest.approx(2 - 3j)
    model.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == STORED
    with pytest.raises(UsageError, match=r"every 0\.5 s, not every 0\.1 s"):
        model.predict([1, 2], dt=0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "has format 2"),
        ({"coefficients": [1.0]}, "needs 6"),
        ({"memory": 10**9}, "past the limit"),
        ({"level": float("nan")}, "level"),
        ({"dt": 0}, "dt"),
    ],
)
def test_a_damaged_model_is_refused(stored, changes, message):
    with pytest.raises(UsageError, match=message):
        volterra.load_model(stored(**changes))


def test_two_waves_split_into_their_known_parts():
    times = 0.5 * np.arange(4000)
    first, second = 2 * np.pi * 0.1 * times, 2 * np.pi * 0.11 * times
    wave = np.cos(first) + np.cos(second)
    prediction = volterra.Model(Basis(1), 0.5, 0.0, np.array([3.0, 2.0, 1.0])).predict(wave)
    motion = volterra.split_motion(prediction, 0.5, 0.05)
    np.testing.assert_allclose(sum(motion), prediction.total, atol=1e-12)
    np.testing.assert_allclose(motion.mean_excursion, 4)
    np.testing.assert_allclose(motion.wave_frequency, 2 * wave, atol=1e-12)
    np.testing.assert_allclose(motion.slow_drift[200:-200], np.cos(first - second)[200:-200], atol=1e-3)


def test_coherence_gives_each_term_s_share_of_the_variance():
    wave, noise = np.random.default_rng(0).normal(size=(2, 40_000))
    prediction = volterra.Model(Basis(1), 1.0, 0.0, np.array([0.0, 1.0, 1.0])).predict(wave)
    found = volterra.coherence(prediction.total + noise, prediction, 1.0, 64)
    # The variances are 1, 2 and, for the noise, 1.
    assert np.mean(found[1:], axis=1) == pytest.approx([0.25, 0.5, 0.75], abs=0.02)


@pytest.mark.parametrize("factor", [2, 7])
def test_decimation_keeps_slow_waves_in_time_and_removes_fast_ones(factor):
    times = np.arange(1000.0)
    slow, fast = 50 + np.sin(0.7 * np.pi / factor * times), np.sin(1.4 * np.pi / factor * times)
    record = volterra.Record(times, 1.0, slow + fast, slow, ("a", "b")).decimated(factor)
    assert record.dt == factor
    np.testing.assert_allclose(record.input, slow[record.times.astype(int)], rtol=0, atol=3e-3)
