"""Training with Stable-Baselines3, and export of the result without pickle."""

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecNormalize
from threadpoolctl import threadpool_limits

from agents.vec_env import JacketVecEnv
from jacket_env import Scenario, interface_of
from jacket_env.policy.algorithms import TrainingJob
from jacket_env.policy.stored import StoredPolicy
from jacket_env.seeds import training_seed

NUM_ENVS = 64


class _Progress(BaseCallback):
    def __init__(self, job: TrainingJob, normaliser: VecNormalize) -> None:
        super().__init__()
        self._job, self._normaliser = job, normaliser
        self._cost = 0.0

    def _on_step(self) -> bool:
        self._cost += (-self._normaliser.get_original_reward().mean() - self._cost) / min(self.n_calls, 1000)
        return True

    def _on_rollout_end(self) -> None:
        self._job.report(self.num_timesteps, f"cost while exploring {self._cost:.3f}")


def train_ppo(job: TrainingJob) -> PPO:
    """Return a model trained for the job's budget, rounded up to whole rollouts."""
    envs = VecNormalize(JacketVecEnv(NUM_ENVS, job.scenario, full_info=False), gamma=0.98)
    # The networks are too small to gain from threads, and one thread gives one result on any machine.
    with threadpool_limits(1):
        model = PPO(
            "MlpPolicy",
            envs,
            n_steps=128,
            batch_size=1024,
            n_epochs=5,
            gamma=0.98,
            gae_lambda=0.9,
            learning_rate=lambda remaining: 1e-3 * max(remaining, 0.05),
            policy_kwargs={"log_std_init": -0.7},
            seed=job.seed,
            device="cpu",
        )
        envs.seed(training_seed(job.seed))  # PPO has just seeded them with the run's own number
        return model.learn(job.steps, callback=_Progress(job, envs))


def export(model: PPO, scenario: Scenario) -> StoredPolicy:
    """Return the actor and its observation statistics, in the form that :class:`NetworkPolicy` runs."""
    normaliser = model.get_vec_normalize_env()
    assert normaliser is not None
    assert not isinstance(normaliser.obs_rms, dict)
    interface = interface_of(normaliser)
    weights = {
        "mean": normaliser.obs_rms.mean * interface.to_si,
        "deviation": np.sqrt(normaliser.obs_rms.var + normaliser.epsilon) * interface.to_si,
    }
    modules = [*model.policy.mlp_extractor.policy_net, model.policy.action_net]
    layers = [module for module in modules if isinstance(module, torch.nn.Linear)]
    for number, layer in enumerate(layers):
        weights[f"weight_{number}"] = layer.weight.detach().numpy()
        weights[f"bias_{number}"] = layer.bias.detach().numpy()
    parameters = {"channels": interface.observation_names, "clip": normaliser.clip_obs, "layers": len(layers)}
    return StoredPolicy("ppo", scenario, parameters, weights)
