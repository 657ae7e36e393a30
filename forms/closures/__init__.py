"""The drag of the bed, and vertical and lateral mixing."""
