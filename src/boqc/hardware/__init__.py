"""From a program and a platform to times, idling and success."""
