"""Errors, checks, array types, field names, a result's data, text tables and units."""
