"""One small network in every format: a square 1-2-3-4 with the pairs 1-3 and 2-4."""

import io

import openpyxl

EDGES = {(1, 2): 2.5, (2, 3): 3.0, (3, 4): 1200.0, (1, 4): 7.0}
PAIRS = [(1, 3), (2, 4)]

STP = """33D32945 STP File, STP Format Version 1.0
SECTION Comment
Name "square"
END
SECTION Graph
Nodes 4
Edges 4
E 1 2 2.5
E 2 3 3
E 3 4 1200
E 4 1 7
END
SECTION Terminals
Terminals 4
TP 1 3
TP 2 4
END
SECTION Coordinates
DD 1 0 0
DD 2 1 0
DD 3 1 1
DD 4 0 1
END
