"""Device laws, one file each."""
