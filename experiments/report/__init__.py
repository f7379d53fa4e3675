"""Tables, figures and the HTML page, from stored records. `table` and `plots` are public.

`study` arranges the runs, `grid` averages their seeds, and `measures` is the one aggregation over
instances. `tables`, `figures` and `pivot` choose groups and measures; the rest writes them out.
"""

from .pivot import table

__all__ = ["table"]
