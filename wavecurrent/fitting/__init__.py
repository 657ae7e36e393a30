"""Gradients of a steady state by the bed, the coefficients and the forcing; and fits to data."""
