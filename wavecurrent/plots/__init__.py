"""The figures and reports of results. They need no Firedrake."""
