"""Tables, figures and the HTML page, from stored records. `table` and `plots` are public.

`study` arranges the runs, `results` averages their seeds, and `measures` is the one aggregation
over instances. `tables`, `figures` and `pivot` choose groups of instances and measures, and the
rest writes them out.
"""

from .pivot import table

__all__ = ["table"]
