"""An exact search for few terminals and many pairs, with no linear program (docs/many-pairs.md).

`method` asks `forests` whether k pairs can be served within a limit. That builds a forest tree by
tree: `sizes` rules out most numbers of terminals, `terminal_sets` lists the terminals that the next
tree may have, and `steiner` finds the cheapest tree on them.
"""
