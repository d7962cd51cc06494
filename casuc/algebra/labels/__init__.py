"""Labels that count: numbers matched to axes, groups, and pandas in and out."""
