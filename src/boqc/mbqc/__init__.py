"""Measurement-based quantum computation without any blinding: graphs, flows, angles and the program file."""
