"""The equations of the network, a file for each way to model it."""
