"""The search for programs with the fewest nodes."""
