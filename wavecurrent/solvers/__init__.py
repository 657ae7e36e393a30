"""Newton-Krylov solvers, for a steady state and in time, and the simulation that they move on."""
