"""The render modes, as Gymnasium and Stable-Baselines3 use them."""

import copy
import pickle
import sys
import time

import gymnasium as gym
import numpy as np
import pygame
import pytest
from gymnasium.utils.env_checker import check_env
from stable_baselines3.common.env_checker import check_env as sb3_check_env
from stable_baselines3.common.env_util import make_vec_env

from agents.vec_env import JacketVecEnv
from jacket_env import JacketEnv, JacketVectorEnv

DECK = "jacket_env:JacketDeck-v0"
ACTION = np.array([1, -1, 0, 0.5], np.float32)


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    yield
    pygame.display.quit()


def picture(seed, steps):
    env = JacketEnv("deck", render_mode="rgb_array")
    env.reset(seed=seed)
    for _ in range(steps):
        env.step(ACTION)
    return env.render()


def on_screen():
    return pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)


@pytest.mark.parametrize("mode", ["rgb_array", "human"])
def test_rendering_changes_no_result_and_copies_carry_on(mode):
    plain, drawn = JacketEnv("deck"), JacketEnv("deck", render_mode=mode)
    plain.reset(seed=1), drawn.reset(seed=1)
    for duplicate in (copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env)), lambda env: env):
        frame, drawn = drawn.render(), duplicate(drawn)
        assert np.array_equal(drawn.render(), frame)
        assert drawn.step(ACTION)[0].tobytes() == plain.step(ACTION)[0].tobytes()
    assert drawn.reset()[0].tobytes() == plain.reset()[0].tobytes()


def test_the_checkers_pass_with_their_render_checks():
    check_env(gym.make(DECK, render_mode="rgb_array").unwrapped)
    sb3_check_env(gym.make(DECK, render_mode="rgb_array"), skip_render_check=False)


def test_collected_frames_play_in_real_time():
    env = gym.make(DECK, render_mode="rgb_array_list")
    env.reset(seed=0), env.step(ACTION)
    assert np.array_equal(env.render(), [picture(0, 0), picture(0, 1)])
    assert env.metadata["render_fps"] == 50


def test_batches_draw_what_single_environments_do():
    expected, actions = [picture(seed, 100) for seed in (7, 8)], np.tile(ACTION, (2, 1))
    assert not np.array_equal(*expected)
    envs = gym.make_vec(DECK, 2, render_mode="rgb_array")
    ours, theirs = JacketVecEnv(2, "deck", render_mode="rgb_array"), make_vec_env(DECK, 2, seed=7)
    envs.reset(seed=7), ours.seed(7), ours.reset(), theirs.reset()
    for _ in range(100):
        envs.step(actions), ours.step(actions), theirs.step(actions)
    for frames in (envs.render(), ours.get_images(), theirs.get_images()):
        assert np.array_equal(frames, expected)
    assert np.array_equal(ours.render(), np.vstack(expected))


@pytest.mark.parametrize("batched", [False, True])
def test_the_window_follows_the_steps_in_real_time(batched):
    env = JacketVectorEnv(2, "deck", render_mode="human") if batched else gym.make(DECK, render_mode="human")
    start = picture(2, 0)
    env.reset(seed=2)
    assert np.array_equal(on_screen(), start)
    env.reset(seed=2)
    began = time.perf_counter()
    for _ in range(25):
        env.step(np.tile(ACTION, (2, 1)) if batched else ACTION)
    assert time.perf_counter() - began > 0.25
    assert not np.array_equal(on_screen(), start)
    assert env.render() is None
    assert np.array_equal(on_screen(), picture(2, 25))
    env.close()
    assert pygame.display.get_surface() is None


def test_a_window_that_its_user_closes_stays_closed():
    envs = JacketVecEnv(1, "deck", render_mode="human")
    envs.reset()
    pygame.event.post(pygame.event.Event(pygame.QUIT))
    envs.render(), envs.step(ACTION[None]), envs.reset()
    assert pygame.display.get_surface() is None


def test_without_pygame_only_the_window_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygame", None)
    with pytest.raises(gym.error.DependencyNotInstalled, match="pip install pygame-ce"):
        gym.make(DECK, render_mode="human")
    check_env(gym.make(DECK).unwrapped)


def test_mistakes_are_named(monkeypatch):
    with pytest.raises(ValueError, match="Did you mean 'rgb_array'"):
        JacketVectorEnv(render_mode="rgbarray")
    with pytest.raises(gym.error.ResetNeeded):
        JacketEnv(render_mode="rgb_array").render()
    with pytest.warns(UserWarning, match="needs a render_mode"):
        assert JacketEnv().render() is None
    monkeypatch.setenv("SDL_VIDEODRIVER", "no-such-driver")
    with pytest.raises(ValueError, match="cannot open a window"):
        JacketEnv(render_mode="human").reset()
