"""The wave models, their breaking, roller and friction, and what they ask of a formulation."""
