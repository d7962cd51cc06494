"""What only generating units have: starts and stops, their costs, and the reach of their ramps."""
