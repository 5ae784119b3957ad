"""What an optimiser sees: a box, a compiled objective, a budget and a trace."""
