"""The stand-in for quantum hardware: a state vector for each shot."""
