"""The streaming cores of a tiled page, which arrives in raster order with a whole band of tiles open at once."""
