"""The paper's results beside ours, computed on the spot."""
