"""`report.html`: a market day on one self-contained page.

`figures` works out what is shown, the chart modules describe pictures, and `page` lays both out.
"""

from gridswap_tools.report.page import write_report

__all__ = ["write_report"]
