"""What is on record: operators, devices, protected entities, imports and history."""
