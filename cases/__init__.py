"""The bundled case folders."""
