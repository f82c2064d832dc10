"""The parties as separate processes, over mutually authenticated TLS."""
