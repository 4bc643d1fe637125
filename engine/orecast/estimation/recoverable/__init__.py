"""What uniform conditioning and indicator kriging compute with: panels, and the distributions of their blocks."""
