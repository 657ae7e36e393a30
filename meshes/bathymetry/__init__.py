"""Beds from points, grids and files, and their interpolation."""
