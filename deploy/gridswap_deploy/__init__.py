"""This package runs the platform: the local stack, a deployment's secrets, and maintenance."""
