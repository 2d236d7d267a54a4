"""The tuned baselines, each both a policy and the algorithm that tunes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from baselines import lqg, passive
from baselines import skyhook as skyhook_law
from baselines.settings import SearchSpace, Setting, Values
from jacket_env import Controller, interface_of
from jacket_env.policy.algorithms import TrainingJob
from jacket_env.policy.needs import Controls
from jacket_env.policy.shipped import load_shipped
from jacket_env.policy.stored import StoredPolicy

_SHIPPED = Path(__file__).parent / "tuned"


@dataclass(frozen=True)
class TunedBaseline:
    """A controller with settings. Calling it with an environment gives it the shipped ones."""

    name: str
    build: Callable[[Any, Values], Controller]
    settings: Sequence[Setting]
    starts: Sequence[Values]
    default_steps: int
    controls: Controls = "dampers"

    def __call__(self, env: Any) -> Controller:
        return load_shipped(_SHIPPED / self.name, env)

    def load(self, stored: StoredPolicy, env: Any) -> Controller:
        space = SearchSpace(self.settings, len(interface_of(env).max_voltage))
        return self.build(env, space.fit(stored.parameters))

    def train(self, job: TrainingJob) -> StoredPolicy:
        from baselines.search import minimise  # cma imports matplotlib, which running a policy does not need

        space = SearchSpace(self.settings, len(job.scenario.dampers))
        starts = [space.encode(start) for start in self.starts]
        best = minimise(lambda env, point: self.build(env, space.decode(point)), starts, job)
        parameters = {name: np.asarray(value).tolist() for name, value in space.decode(best.point).items()}
        return StoredPolicy(
            self.name, job.scenario, parameters, training={"validation_cost": best.validation_cost}
        )


passive_best = TunedBaseline(
    "passive-best", passive.ConstantVoltage, passive.SETTINGS, passive.STARTS, 15_000_000
)
skyhook = TunedBaseline("skyhook", skyhook_law.Skyhook, skyhook_law.SETTINGS, skyhook_law.STARTS, 30_000_000)
clipped_lqg = TunedBaseline("clipped-lqg", lqg.ClippedLQG, lqg.SETTINGS, lqg.STARTS, 100_000_000)
