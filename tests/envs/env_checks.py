"""Helpers that the environment tests share."""

import subprocess
import sys
import textwrap

import numpy as np

IDS = ("jacket_env:Jacket-v0", "jacket_env:JacketDeck-v0")


def assert_same(actual, expected, where="result"):
    """Assert that two results are equal in structure, type and every bit."""
    if isinstance(expected, dict):
        assert actual.keys() == expected.keys(), where
        for key in expected:
            assert_same(actual[key], expected[key], f"{where}[{key!r}]")
    elif isinstance(expected, list | tuple) or getattr(expected, "dtype", None) == np.dtype(object):
        assert (type(actual), len(actual)) == (type(expected), len(expected)), where
        for index, pair in enumerate(zip(actual, expected, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    elif isinstance(expected, np.ndarray):
        assert (actual.dtype, actual.shape) == (expected.dtype, expected.shape), where
        assert actual.tobytes() == expected.tobytes(), where
    else:
        assert (type(actual), actual) == (type(expected), expected), where


def arrays_in(result):
    """Yield every array of numbers in a result."""
    if isinstance(result, np.ndarray) and result.dtype != object:
        yield result
    elif isinstance(result, dict | list | tuple | np.ndarray):
        for part in result.values() if isinstance(result, dict) else result:
            yield from arrays_in(part)


def random_actions(*shape, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, shape).astype(np.float32)


def play(env, actions):
    return [env.step(action) for action in actions]


def observe(env, actions, seed=0):
    """Return an episode's observations, from the reset on."""
    return np.array([env.reset(seed=seed)[0], *(result[0] for result in play(env, actions))])


def run_python(code, *arguments, env=None):
    """Return what a fresh interpreter prints."""
    command = [sys.executable, "-c", textwrap.dedent(code), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, env=env, timeout=300, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()
