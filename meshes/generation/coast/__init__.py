"""Meshes made from a bed alone, and graded to its surf zone."""
