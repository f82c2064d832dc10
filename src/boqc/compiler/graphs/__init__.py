"""Programs on a graph that the user gives, node for node."""
