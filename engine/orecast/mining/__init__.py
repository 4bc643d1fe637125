"""What could be mined: pits and stopes."""
