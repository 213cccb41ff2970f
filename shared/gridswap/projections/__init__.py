"""A projection is a copy of facts that several services keep, each in its own database.

A service that needs one lists its `SCHEMA` among its schemas, and its `save` among its handlers.
Every `save` gives the same result in whatever order the messages come.
"""
