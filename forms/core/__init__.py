"""What a term may ask of the mesh and the state, smooth functions, and fluxes."""
