"""A commitment in, an AC schedule out."""
