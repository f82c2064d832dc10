"""The three parties as a NetQASM application."""
