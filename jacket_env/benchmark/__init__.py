"""The benchmark: policies on the same waves, and the files that record the comparison."""
