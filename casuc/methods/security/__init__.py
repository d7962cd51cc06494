"""A dispatch that survives outages: limits are added where they are broken, and corrected by the AC power flow."""
