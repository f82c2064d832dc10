"""From algorithms to programs."""
