"""The structure: frame elements, assembly and modes."""
