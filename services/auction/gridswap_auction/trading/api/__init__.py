"""These routes serve opportunities and orders."""
