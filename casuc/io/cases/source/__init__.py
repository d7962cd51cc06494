"""What a case was made from, in the terms of its files, and the way back to that from its arrays."""
