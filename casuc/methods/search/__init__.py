"""The default method, `auto`. Start reading at auto.py."""
