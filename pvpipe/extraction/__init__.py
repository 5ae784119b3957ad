"""Solvers that use the model's structure, their uncertainty, and lower bounds."""
