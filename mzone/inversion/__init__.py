"""Curves to an ensemble of layered models."""
