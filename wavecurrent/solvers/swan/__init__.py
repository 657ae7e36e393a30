"""SWAN as the model's waves: its input, its process, and the exchange of fields with it."""
