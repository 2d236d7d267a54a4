"""Fatigue life over a site's sea states, on the benchmark's runner."""
