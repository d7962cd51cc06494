"""The table of each kind of device."""
