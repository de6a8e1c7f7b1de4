"""What administrators do: decide on the queue, correct records and carry out orders."""
