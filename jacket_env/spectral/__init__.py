"""The response in the frequency domain, for scenarios that are linear or can be linearised."""
