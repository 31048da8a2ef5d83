"""From a priced design to what the user is told."""
