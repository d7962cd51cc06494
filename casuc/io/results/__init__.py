"""Result files and commitments, read back."""
