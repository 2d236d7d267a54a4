"""PPO from Stable-Baselines3, trained on the batched environment."""

from typing import Any

from agents.network import NetworkPolicy
from jacket_env.policy.algorithms import TrainingJob
from jacket_env.policy.stored import StoredPolicy


class PPOAlgorithm:
    """The ``ppo`` of ``jacket train``."""

    default_steps = 2_000_000

    def load(self, stored: StoredPolicy, env: Any) -> NetworkPolicy:
        return NetworkPolicy(stored, env)

    def train(self, job: TrainingJob) -> StoredPolicy:
        from agents.training import export, train_ppo  # torch takes seconds to load, and acting needs none

        return export(train_ppo(job), job.scenario)


ppo = PPOAlgorithm()
