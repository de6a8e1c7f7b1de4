"""Text, numbers, places and tables as people really type and save them."""
