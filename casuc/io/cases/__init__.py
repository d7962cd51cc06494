"""From a network and its tables to a Case, and back."""
