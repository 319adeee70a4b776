"""Types, errors and signal processing that every other package builds on."""
