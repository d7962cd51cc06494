"""The equations, in the algebra layer. Every problem that a method solves is assembled from these pieces."""
