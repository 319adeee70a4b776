"""Array records to dispersion curves."""
