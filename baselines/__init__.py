"""Designed controllers."""
