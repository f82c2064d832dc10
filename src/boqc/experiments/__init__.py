"""The Python API that runs things: a question, and the options for how it is run."""
