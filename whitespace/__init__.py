"""The white space calculation: terrain, HAAT, contours, zones and rules. It needs no Django."""
