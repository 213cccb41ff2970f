"""A scenario holds a market day's inputs. These modules read it from a folder, or invent one."""
