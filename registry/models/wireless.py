"""What only today's rules protect: 600 MHz licensees and medical telemetry."""
