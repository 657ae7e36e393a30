"""Results as files, point values and warnings. Reading them needs no Firedrake."""
