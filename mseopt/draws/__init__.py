"""Random numbers that repeat exactly."""
