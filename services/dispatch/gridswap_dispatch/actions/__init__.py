"""These actions change what dispatch has stored, for both its handlers and its routes."""
