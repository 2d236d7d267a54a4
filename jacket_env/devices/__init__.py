"""Devices: one compiled force law, and the constants that make each kind of it."""
