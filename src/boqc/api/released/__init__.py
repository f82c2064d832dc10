"""Entry points that earlier releases named by their path. Each only forwards to where the code is now."""
