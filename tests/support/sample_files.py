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
EOF
"""

TNTP = """<NUMBER OF ZONES> 4
<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 5
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t2\t900\t2.5\t11\t0.15\t4\t0\t0\t1\t;
\t2\t1\t900\t4\t12\t0.15\t4\t0\t0\t1\t;
\t2\t3\t900\t3\t13\t0.15\t4\t0\t0\t1\t;
 3 4 900 1200 14 0.15 4 0 0 1;
\t4\t1\t900\t7\t15\t0.15\t4\t0\t0\t1\t;
"""

TRIPS = """<NUMBER OF ZONES> 4
<TOTAL OD FLOW> 44.5
<END OF METADATA>

Origin 1
  1 : 9.0;  2 : 0.0;  3 : 10.0;
Origin 2
  4 : 15.5;
Origin 3
  1 : 10.0;
"""

SNDLIB = """?SNDlib native format; type: network; version: 1.0
# network square
META (
  granularity = 5min (roughly)
)
NODES (
  1 ( 0.0 0.0 )
  2 ( 1.0 0.0 )
  3 ( 1.0 1.0 )
  4 ( 0.0 1.0 )
)
LINKS (
  L1 ( 1 2 ) 0.00 0.00 2.50 5.00 ( 40.00 21.00 160.00 50.00 )
  L2 ( 2 3 ) 0.00 0.00 3.00 6.00 ( 40.00 22.00 )
  L3 ( 3 4 ) 0.00 0.00 1200.00 7.00 ( 40.00 23.00 )
  L4 ( 4 1 ) 0.00 0.00 7.00 8.00 ( 40.00 24.00 )
)
DEMANDS (
  D1 ( 1 3 ) 1 10.00 UNLIMITED
  D2 ( 2 4 ) 1 15.50 UNLIMITED
  D3 ( 3 1 ) 1 10.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L1 L2 )
  )
)
"""

GML = """graph [
  node [ id 1 label "Köln" Longitude 0 Latitude 0 ]
  node [ id 2 label "Bonn" Longitude 1 Latitude 0 ]
  node [ id 3 label "Trier" Longitude 1 Latitude 1 ]
  node [ id 4 label "Mainz" Longitude 0 Latitude 1 ]
  edge [ source 1 target 2 weight 2.5 ]
  edge [ source 2 target 3 weight 3 ]
  edge [ source 3 target 4 weight 1200 ]
  edge [ source 4 target 1 weight 7 ]
]
"""

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="edge" attr.name="weight" attr.type="double"><default>3</default></key>
  <graph edgedefault="undirected">
    <node id="1"/><node id="2"/><node id="3"/><node id="4"/>
    <edge source="1" target="2"><data key="d0">2.5</data></edge>
    <edge source="2" target="3"/>
    <edge source="3" target="4"><data key="d0">1200</data></edge>
    <edge source="4" target="1"><data key="d0">7</data></edge>
  </graph>
</graphml>
"""

JSON = """{
"nodes": [1, 2, 3, 4],
"edges": [[1, 2, 2.5], [2, 3, 3], [3, 4, 1200], [4, 1, 7]],
"demands": [[1, 3], [2, 4]]
}
"""

DIMACS = """c a square
p sp 4 8
c with each street in both directions
a 1 2 2.5
a 2 1 2.5
a 2 3 3
a 3 2 3
a 3 4 1200
a 4 3 1200
a 1 4 7
a 4 1 7
"""
QUERIES = "c two pairs\np aux sp p2p 2\nq 1 3\nq 2 4\n"
OR_LIBRARY = " 4 4\n 1 2 2.5\n 2 3 3\n 3 4 1200\n 4 1 7\n 3\n 2 4\n 1\n"

CSV = "source,target,weight\n1,2,2.5\n2,3,3\n3,4,1200\n4,1,7\n"
SPACES = "1 2 2.5\n2 3 3\n3 4 1200\n4 1 7\n"
EDGE_LIST = "".join(f"{u} {v} {{'weight': {weight}}}\n" for (u, v), weight in EDGES.items())
DEMANDS = "source,target\n1,3\n2,4\n"
PICKUP_DELIVERY = "5\n1 0 0\n2 3 4 0 4\n3 0 10 1 5\n4 6 8 1 2\n5 1 1 0 3\n-999\n"

SQUARES = {
    "stp": STP,
    "tntp": TNTP,
    "sndlib": SNDLIB,
    "gml": GML,
    "graphml": GRAPHML,
    "json": JSON,
    "csv": CSV,
    "spaces": SPACES,
    "edge_list": EDGE_LIST,
    "dimacs": DIMACS,
    "or_library": OR_LIBRARY,
}


def workbook(**sheets):
    """The bytes of an .xlsx file with these rows on these sheets."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def edges_of(labelled):
    """The weights by the labels of the ends, in the order of the nodes."""
    ends = labelled.label_pairs(labelled.arrays.ends())
    return dict(zip(ends, labelled.arrays.weights.tolist(), strict=True))
