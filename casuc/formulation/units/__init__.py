"""The rules that only generating units have, since only they are committed."""
