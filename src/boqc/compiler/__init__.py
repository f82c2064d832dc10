"""From algorithms and circuits to programs."""
