"""The three-party protocol. Every message carries one value for each shot of a batch."""
