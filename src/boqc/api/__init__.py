"""The public functions that run things, and the options that they share."""
