"""Firedrake meshes: regular, from a file, beside a shoreline, or graded to a bed."""
