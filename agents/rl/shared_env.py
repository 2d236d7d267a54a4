"""Each damper as an environment of its own, so that a stock policy shares its weights between them."""

import numpy as np
from gymnasium.spaces import Box
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn, VecEnvWrapper

from agents.rl.steady_reward import SteadyReward
from agents.rl.views import Views
from jacket_env.arrays import Array


class PerDamper(VecEnvWrapper):
    """Gives each damper its own view and action, and the reward of the whole platform.

    Attributes:
        observations: The platforms' own latest observations.
    """

    def __init__(self, envs: SteadyReward, ceiling: float) -> None:
        interface = envs.interface
        self.views = Views(interface, interface.observation_names, interface.scales)
        super().__init__(envs, Box(-np.inf, np.inf, (self.views.size,)), Box(-1.0, 1.0, (1,)))
        self.num_envs = envs.num_envs * self.views.dampers
        self._ceiling = self.views.reach(ceiling).astype(np.float32)
        self._to_si = interface.to_si
        self.observations = np.zeros(0)

    def reset(self) -> Array:
        self.observations = np.asarray(self.venv.reset())
        return self._view(self.observations, np.zeros_like(self.observations))

    def step_async(self, actions: Array) -> None:
        self.venv.step_async(
            self._ceiling * (np.clip(actions, -1, 1).reshape(-1, self.views.dampers) + 1) - 1
        )

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, platform_infos = self.venv.step_wait()
        dampers, last = self.views.dampers, self.observations
        self.observations = np.asarray(observations)
        infos = [info for info in platform_infos for _ in range(dampers)]
        for env in np.flatnonzero(ended):
            final = self._view(platform_infos[env]["terminal_observation"][None], last[env, None])
            for damper in range(dampers):
                infos[env * dampers + damper] = platform_infos[env] | {"terminal_observation": final[damper]}
        inputs = self._view(self.observations, np.where(ended[:, None], 0, last))
        return inputs, rewards.repeat(dampers), ended.repeat(dampers), infos

    def own_actions(self, actions: Array) -> Array:
        """Return the dampers' actions that come nearest to the platforms' ``actions``."""
        return np.minimum((actions + 1) / self._ceiling - 1, 1).reshape(-1, 1)

    def _view(self, now: Array, last: Array) -> Array:
        scaled = (self.views.scaled(observations * self._to_si) for observations in (now, last))
        return self.views(*scaled).reshape(-1, self.views.size)
