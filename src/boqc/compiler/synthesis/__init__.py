"""Numerical search for short circuits, and the fitter that it shares with the node minimiser."""
