"""Reinforcement learning with Stable-Baselines3, on one network that all dampers share."""
