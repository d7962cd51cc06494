"""casuc's own interior-point method. Start reading at method.py."""
