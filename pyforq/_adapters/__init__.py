"""Reads a caller's arguments, calls the engine, and gives the result back in the state's own kind of container."""
