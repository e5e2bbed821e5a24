"""Models as graph files: DOT and GraphML. Both are read into, and written from, a `Drawing`."""
