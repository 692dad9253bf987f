"""From events counted in the field to the outcome that a model expects."""
