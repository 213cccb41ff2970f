"""Actions carry out what a route or a handler asks for."""
