"""Frequency-weighted H2 feedback-feedforward control of active devices (Suhardjo and Kareem 2001)."""

from baselines.h2.policy import H2Controller, h2

__all__ = ["H2Controller", "h2"]
