"""Tasks that keep the imported data fresh."""
