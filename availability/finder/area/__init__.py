"""Maps of the free channels across a region, computed block by block."""
