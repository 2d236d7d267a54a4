"""The keys of a scenario, their ranges and their defaults. All is SI; docs/scenarios.md lists the units."""
