"""The compiled loops that choose what is mined."""
