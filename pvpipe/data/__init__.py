"""Curves and datasheets: the types, the catalogue and the file reader."""
