"""What `gridswap network play` hands over: its files, its report and its answer.

`verdict` puts the figures into words, `places`, `maps` and `charts` make the pictures, and `page`
lays them out.
"""

from gridswap_tools.network.report.page import hand_over

__all__ = ["hand_over"]
