"""Figures, table exports and the HTML page."""
