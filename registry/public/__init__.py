"""The public record (15.715(m)). All of it follows from each kind's public fields."""
