"""Tables, figures and the HTML page, from stored records. `table` and `plots` are public.

The data flow one way. `study` arranges the runs by instance and solver setting, and `results`
averages their seeds. `tables`, `figures`, `pivot` and `comparison` split those results into groups
of instances, and `measures` is the one aggregation over a group. `tabular`, `latex`, `html` and
`figures.layout` write the rows that come out, and `notes` says what they leave out.

An *entry* is a solver as a config names it. Each choice of its parameters is a *setting*, whose
name is in the column `variant`. A *series* is what gets a row or a curve: a setting, or the mean of
several. An instance is *proved* if its optimum is, and *open* otherwise.
"""

from .pivot import table

__all__ = ["table"]
