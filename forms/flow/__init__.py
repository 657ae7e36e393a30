"""Momentum, continuity, wetting and drying, buoyancy and tracers."""
