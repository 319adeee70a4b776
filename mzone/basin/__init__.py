"""H/V over a bedrock that is not flat: 3D finite differences, and 2D finite elements."""
