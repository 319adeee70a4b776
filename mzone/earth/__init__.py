"""Flat layers to predicted curves."""
