"""Measure how the `deck` environment scales with its batch, how soon it starts, and its share of training.

Usage: python scripts/scaling.py

Each batch and each start has a fresh process. Speeds are ratios to a batch of one in that same process.
"""

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from speed import time_episodes

from jacket_env import JacketVectorEnv, load_scenario
from jacket_env.envs.batch import Batch

SIZES = (1, 4, 16, 64, 256, 1024)
FIRST_STEP = "import gymnasium as g; e = g.make('jacket_env:JacketDeck-v0'); e.reset(); e.step([0] * 4)"


def peak_memory() -> float:
    """Return this process's peak resident memory, MB."""
    status = Path("/proc/self/status")
    if status.exists():  # Linux's getrusage would count the parent's memory too
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def batch(size: int) -> tuple[float, float, float]:
    """Return the speed per environment on one thread and on two, and the memory that the first takes."""

    def seconds(count: int, threads: int) -> float:
        envs = JacketVectorEnv(count, "deck", num_threads=threads)
        envs.reset(seed=0)
        return min(time_episodes(envs) for _ in range(3 if count < 100 else 1))

    alone, one_thread = seconds(1, 1), seconds(size, 1)
    memory = peak_memory()
    return alone / one_thread, alone / seconds(size, 2), memory


def start_up() -> list[float]:
    """Return the seconds from starting Python to the first step, with an empty cache and then a full one."""
    seconds = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(2):
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-c", FIRST_STEP], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
            )
            seconds.append(time.perf_counter() - start)
    return seconds


def training_share() -> float:
    """Return the part of `jacket train ppo`'s learning time that is spent in the simulator."""
    from threadpoolctl import threadpool_limits

    from agents.rl.learner import Learner
    from agents.rl.settings import SETTINGS

    inside, step = np.zeros(1), Batch.step

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        result = step(*arguments)
        inside[0] += time.perf_counter() - start
        return result

    with threadpool_limits(1):
        learner = Learner(SETTINGS["ppo"], load_scenario("deck"), 0)
        learner.learn(1, 1e-3)
        Batch.step = timed  # type: ignore[assignment]
        start = time.perf_counter()
        learner.learn(50_000, 1e-3)
    return float(inside[0]) / (time.perf_counter() - start)


def fresh(function: Callable[..., Any], *arguments: Any) -> Any:
    """Return a function's result from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def main() -> None:
    print("environments  speed, 1 thread  speed, 2 threads  memory, MB")
    for size in SIZES:
        print("{:12}{:17.1f}{:18.1f}{:12.0f}".format(size, *fresh(batch, size)))
    print(
        "Time to the first step: {:.1f} s with an empty cache, {:.1f} s with a full one".format(*start_up())
    )
    print(f"The simulator's share of PPO's training time: {fresh(training_share):.0%}")


if __name__ == "__main__":
    main()
