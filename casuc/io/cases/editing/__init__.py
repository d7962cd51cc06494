"""Change what a case was made from, and assemble it again."""
