"""This package defines the number types, memory limits, warnings and kernel codes that the others share."""
