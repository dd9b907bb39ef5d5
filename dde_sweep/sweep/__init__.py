"""Tiles, and who computes them: threads, shards or Dask. Nothing here knows what a tile holds."""
