"""N-1 security: an AC power flow for each outage and period, from the data alone."""
