"""The forms on a Firedrake mesh: domain, spaces, stored fields and the assembled residual."""
