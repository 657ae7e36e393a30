"""The five formulations of the waves' forcing, and what they share."""
