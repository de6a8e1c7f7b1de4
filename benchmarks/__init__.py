"""Speed and memory, measured on the real data: `./run benchmark [NAME...]`."""
