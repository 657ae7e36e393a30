"""What the user describes: water, waves, wind, atmosphere, boundaries and tracers."""
