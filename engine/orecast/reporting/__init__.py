"""Totals, and the page that shows them."""
