"""Policies: the protocol, look-up by name, and training folders."""

from jacket_env.policy.base import Controller, Policy
from jacket_env.policy.lookup import find_policy, make_policy, policy_names

__all__ = ["Controller", "Policy", "find_policy", "make_policy", "policy_names"]
