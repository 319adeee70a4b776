"""A campaign's stages as Dask work."""
