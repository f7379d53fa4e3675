"""Edge tables as people and spreadsheets save them."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

from tests.support.sample_files import CSV, EDGES, PAIRS, SPACES, edges_of, workbook

HEADER = ["source", "target", "weight"]
ROWS = [[u, v, weight] for (u, v), weight in EDGES.items()]


def table(header, row):
    return header + "\n" + "".join(row.format(u=u, v=v, w=f"{w:g}") + "\n" for u, v, w in ROWS)


UNTIDY = {
    "tabs": CSV.replace(",", "\t"),
    "no header": SPACES.replace(" ", ","),
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "thousands points": CSV.replace(",", ";").replace(".", ",").replace("1200", "1.200,0"),
    "thousands commas": CSV.replace("1200", '"1,200"'),
    "spaces and decimal commas": SPACES.replace(".", ","),
    "declared delimiter": "sep=|\n" + CSV.replace(",", "|"),
    "quotes": table('"source","target","weight"', '"{u}","{v}","{w}"'),
    "padding": table(" source , target , weight ", " {u} , {v} , {w} "),
    "aligned": table("from\t\tto   cost", "{u}\t\t{v}    {w}"),
    "case and order": table("WEIGHT,Target,source", "{w},{v},{u}"),
    "wordy names": table("From Node,To Node,Edge Length (km)", "{u},{v},{w}"),
    "mixed names": table("cost,origin,target", "{w},{u},{v}"),
    "extra columns": table("id,u,v,remark,lanes,length", '9,{u},{v},"a, b;\nc",2,{w}'),
    "a weight limit": table("from,to,weight limit,distance", "{u},{v},40,{w}"),
    "empty rows and margins": table(",,,,\n,source,target,weight,", ",{u},{v},{w},\n,,,,"),
    "title": "Roads, as of 2024\n\n" + CSV,
    "title in cells": "Roads,,\nas of,2024,\n" + CSV,
    "title without header": "Roads\n" + SPACES,
    "comments": "# roads\n" + CSV + "# end\n",
    "header in a comment": table("# weight from to", "{w} {u} {v}"),
    "count line": "4\n" + SPACES,
    "counts of nodes and rows": "4 4\n" + SPACES,
    "units": table("from,to,length\n-,-,km", "{u},{v},{w}"),
    "types": table("from,to,length\nint,int,km", "{u},{v},{w}"),
    "a caption for the ends": table("from,to,length\nNr.,Nr.,km", "{u},{v},{w}"),
    "types from R": table("from to length\n<int> <int> <dbl>", "{u} {v} {w}"),
    "R's row numbers": table('"from" "to" "cost"', '"{u}" {u} {v} {w}'),
    "a cost centre": table("from,to,km,cost_center", "{u},{v},{w},4711"),
    "a vehicle's weight": table("from,to,length,vehicle_weight", "{u},{v},{w},40"),
    "a weight class": table("from,to,travel_time_min,WeightClass", "{u},{v},{w},3"),
    "totals": CSV + "Total,,1212.5\n",
    "joined files": CSV.replace("3,4,", "source,target,weight\n3,4,"),
    "Markdown": table("| from | to | cost |\n|:--|---|--:|", "| {u} | {v} | {w} |"),
    "pandas": pd.DataFrame(ROWS, columns=HEADER).to_csv(),
    "workbook": workbook(Sheet1=[HEADER, *ROWS]),
    "untidy workbook": workbook(
        Notes=[["made", "today"]], Roads=[["Roads"], [], *([None, *row] for row in [HEADER, *ROWS])]
    ),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_table_reads_like_a_clean_one(read, name):
    assert edges_of(read(UNTIDY[name])) == EDGES


@pytest.mark.parametrize("gap", " \t")
def test_the_row_numbers_of_r_are_no_nodes(read, refusal, gap):
    text = '"from" "to"\n"1" 5 6\n"2" 6 7\n'.replace(" ", gap)
    assert edges_of(read(text)) == {(5, 6): 1, (6, 7): 1}
    assert "cannot tell the two nodes" in refusal(text.replace("from", "here"))


def test_a_list_may_begin_with_the_nodes_0_and_1(read):
    assert read("0,1\n1,2\n").arrays.m == read("# from to km\n0 1 2\n1 2 5\n").arrays.m == 2
    assert read("0,1,2\n1,2,5\n", columns="1+2").arrays.m == 2


def test_what_numpy_writes(read):
    np.savetxt(edges := io.BytesIO(), ROWS)
    np.savetxt(pairs := io.BytesIO(), PAIRS)
    labelled = read(edges.getvalue(), pairs.getvalue())
    assert (edges_of(labelled), labelled.demands) == (EDGES, PAIRS)


def test_a_workbook_brings_its_demand_sheet(read):
    labelled = read(workbook(Demands=[["s", "t"], *PAIRS], Edges=[HEADER, *ROWS]))
    assert (edges_of(labelled), labelled.demands) == (EDGES, PAIRS)


@pytest.mark.parametrize("header", ["source,target,weight\n", ""])
def test_labels_stay_as_written(read, header):
    labels = ["007", "7", "1.0", "1", "NA", "null", "True", "1e3", "Köln", "New York", "#1"]
    edges = "".join(f"hub,{label},{weight}\n" for weight, label in enumerate(labels))
    labelled = read((header + edges).encode("cp1252"), "source,target\n007,NA\n1.0,7\n")
    assert {label: labelled.graph["hub"][label]["weight"] for label in labels} == {
        label: weight for weight, label in enumerate(labels)
    }
    assert labelled.demands == [("007", "NA"), ("1.0", "7")]


def test_invisible_differences_do_not_split_a_node(read):
    assert read("u,v\nKöln,a\nKo\u0308ln\u00a0,b\n").labels == ["Köln", "a", "b"]


@pytest.mark.parametrize("slip", ["BONN", "Bonn."])
def test_likely_slips_in_labels_are_told(read, slip):
    assert "two different nodes" in read(f"u,v,w\na,Bonn,1\n{slip},b,1\n").notes[0]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("v1,v2\nv3,v4\n", ["v1|v2", "v3|v4"]),
        ("n4,n6\nn3,n5\n", ["n3|n5", "n4|n6"]),
        ("w,j\nt,i\nv,u\ni,j\n", ["i|j", "i|t", "j|w", "u|v"]),
        ("a,hub\nsource,target\nb,hub\n", ["a|hub", "b|hub", "source|target"]),
        ("Road survey 2024\nfrom\tto\tcost\na\tb\t3\n", ["a|b"]),
        ('u v\n"(0, 0)" "(0, 1)"\n', ["(0, 0)|(0, 1)"]),
        ("u;v;remark\n(0);(1);new\n(2);(3);old\n", ["(0)|(1)", "(2)|(3)"]),
    ],
)
def test_no_edge_is_lost_as_a_title_a_header_or_units(read, content, edges):
    assert list(map("|".join, edges_of(read(content)))) == edges


def test_a_short_list_is_no_matrix(read):
    assert read("1 2 3\n2 3 1\n3 4 1\n1 4 2\n").arrays.m == 4


@pytest.mark.parametrize(
    ("content", "cause", "remedy", "weight"),
    [
        ("u;v;w\n1;2;1.200\n", "1.200 is 1.2 or 1200", {"decimal": "comma"}, 1200),
        ('u,v,w\n1,2,"1,200"\n', "set the decimal option", {"decimal": "comma"}, 1.2),
        ("u,v,cost,length\n1,2,3,4\n", "line 1: choose one of", {"weight": "length"}, 4),
        ("u,v,capacity\n1,2,3\n", "whether 'capacity' holds", {"weight": "unit"}, 1),
        ("p,q,r,cost\n1,9,2,3\n", "cannot tell the two nodes", {"columns": "p+r"}, 3),
        ("0 1 2 5\n", "4 columns without a header", {"columns": "2+3", "weight": 4}, 5),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(
    read, refusal, content, cause, remedy, weight
):
    assert cause in refusal(content)
    assert edges_of(read(content, **remedy)) == {(1, 2): weight}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace("2.5", "2,5"), "line 2: 4 cells, but line 1 has 3"),
        (CSV.replace("2.5", ""), "line 2: the weight is missing"),
        (CSV.replace("2,3,3", "2,,3"), "line 3: a node is missing"),
        (CSV.replace("2,3,3", '"2,3,3'), "line 3: a quote"),
        (CSV.replace("2,3,3", "#2,3,3"), "line 3: '#2' may be a node or the start of a comment"),
        (SPACES.replace("2 3 3", "2 3"), "line 2: 2 cells"),
        ("u;v;w\n1;2;2,5\n2;3;2.5\n", "another decimal mark"),
        ("u,v\n1,2.0\n2,3.0\n", "write the nodes in one way"),
        ("node1,node2\nnode3,node4\n", "may be a header or two nodes"),
        ("s,t\nt,a\n", "may be a header or two nodes"),
        ("source,target,weight\n", "no edge follows"),
        ("5\n" + SPACES, "line 1: this count line promises 5 rows, but 4 follow"),
        ("4 4\n1 2\n2 3\n3 4\n4 1\n", "line 1: this may be data, or the numbers of nodes"),
        ("4 3 2\n1 2 5\n2 3 6\n3 4 7\n", "line 1: this may be data, or the numbers of nodes"),
        ("3,2,1\n1,2,5\n2,3,6\n", "line 1: this may be data, or the numbers of nodes"),
        ("3 2\na b\nb c\n", "line 1: this may be data, or the numbers of nodes"),
        ("0,1,2\n1,2,5\n2,3,6\n", "line 1: this may be data, or the header that pandas"),
        ("0\t1\t2\na\tb\t5\n", "line 1: this may be data, or the header that pandas"),
        ("0,1\na,b\nb,c\n", "line 1: this may be data, or the header that pandas"),
        (",left,right\n0,5,6\n1,6,7\n", "cannot tell the two nodes among '', 'left', 'right'"),
        ("from to\n1 5 6\n2 6 7\n", "line 1: this header lacks one name"),
        ("1,NA,1\nNA,3,1\n", "'NA' among numbered nodes may mark a missing value"),
        ("u,v\n1.0,nan\nnan,3.0\n", "'nan' among numbered nodes"),
        ("1 nan {}\nnan 3 {}\n", "'nan' among numbered nodes"),
        ('[[1, "n/a"], ["-", 3]]', "among numbered nodes"),
        ("u,v,start_time\n1,2,8\n", "whether 'start_time' holds the weights"),
        ("u,v,road_width_meters\n1,2,8\n", "whether 'road_width_meters' holds the weights"),
        ("u,v,km,fuel_cost\n1,2,8,3\n", "whether 'km', 'fuel_cost' holds the weights"),
        ("u,v,cost,reverse_cost\n1,2,8,3\n", "cannot model 'reverse_cost'"),
        ("4 4 2\n" + SPACES, "line 1: this may be data, or the numbers of nodes"),
        (table("edge weight from to", "{w} {u} {v}"), "line 1: this may be a title, or a header"),
        (",a,b\na,0,3\nb,3,0\n", "this is a matrix"),
        (workbook(A=[HEADER, [1, 2, datetime.date(2024, 5, 2)]]), "sheet 'A': line 2: the weight"),
        (workbook(A=[HEADER, [1, 2, "=1+1"]]), "line 2: the weight is missing"),
        (workbook(A=ROWS, B=ROWS), "which sheet"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "workbook",
)
def test_faults_are_named(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize("options", [{}, {"columns": "1+2"}])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    "rows",
    [
        "Station A,Station B\nStation C,Station D\nStation D,Station E\n",
        "Site 1,Site 2\nSite North,Site South\nSite South,Site 7\n",
        "Town A,Town B\nTown C,Town D\nTown D,Town E\n",
        "i,j\nk,l\nl,m\n",
        "left,right\nalice,bob\nbob,carol\n",
        "x,y\na,b\nb,c\n",
        "col1,col2\nnode7,node8\nnode8,node9\n",
    ],
)
def test_a_first_row_that_may_be_a_header_or_an_edge(read, refusal, rows, delimiter, options):
    text, columns = rows.replace(",", delimiter), rows.partition("\n")[0].replace(",", "+")
    message = refusal(text, **options)
    assert "may be a header or two nodes" in message and f"to '{columns}'" in message
    assert read(text, columns=columns).arrays.m == 2
    assert read(f"source{delimiter}target\n{text}").arrays.m == 3


@pytest.mark.parametrize("header", ["u,v", "first,second", "Head,Tail", "City A,City B"])
def test_names_of_ends_that_are_unlike_the_labels_are_a_header(read, header):
    assert read(f"{header}\nStation C,Station D\nStation D,Station E\n").arrays.m == 2


@pytest.mark.parametrize("options", [{}, {"columns": "1+2"}])
@pytest.mark.parametrize("delimiter", " ,\t")
def test_single_letters_above_a_header_like_row_are_data(read, delimiter, options):
    rows = "a b\nc d\ne f\ng h\ni j\nk l\nm n\n".replace(" ", delimiter)
    assert read(rows, **options).arrays.m == 7


@pytest.mark.parametrize(
    "rows",
    [
        "a b\nfrom to\nc d\n",
        "Bank Network,Mill Lane\nStation A,Station B\nRail Network,Quay C\n",
        "x1 y1\nu v\na b\n",
        "Rome,Paris\nStart,End\nOslo,Bern\n",
        "ab,cd,red\nsource,target,blue\nef,gh,green\n",
    ],
)
def test_rows_as_wide_as_the_data_are_no_title(refusal, rows):
    assert "line 1: this may be data, or a title above the header in line 2" in refusal(rows)


@pytest.mark.parametrize(
    "text",
    [
        "Road network\nfrom to\na b\n",
        "Roads, as of 2024\nu,v\na,b\n",
        "Made:,today\nu,v\na,b\n",
    ],
)
def test_a_title_in_prose_may_be_as_wide_as_the_data(read, text):
    assert edges_of(read(text)) == {("a", "b"): 1}


@pytest.mark.parametrize(
    "text",
    [
        "#x a 1\na #x 2\na c 1\n",
        "%x a\na c\n",
        "#7 1 4\n1 #7 2\n",
        "#x a {'weight': 1}\na c {'weight': 1}\n",
        "u,v,w,ref\na,b,1,#12\n#a,c,1,#14\n",
        "u,v,w,ref\na,b,1\n#a,c,1,,\n",
        "u,v,w\n#a,#b,1\n",
    ],
)
def test_a_comment_with_the_shape_of_data_is_refused(refusal, text):
    assert "may be a node or the start of a comment" in refusal(text)


def test_quotes_make_a_node_and_a_space_makes_a_comment(read):
    assert edges_of(read('"#x" a 1\n# a b 2\na c 3\n')) == {("#x", "a"): 1, ("a", "c"): 3}


@pytest.mark.parametrize("comment", ["#made by hand", "# 1 2", "#1 3 9", "%nodes 4 5"])
def test_other_comments_are_skipped(read, comment):
    assert edges_of(read(f"{comment}\n{SPACES}")) == EDGES


@pytest.mark.parametrize(
    "text",
    [
        "0,4,9\n4,0,2\n9,2,0\n",
        "0 4 9\n5 0 2\n8 3 0\n",
        "3\n1 4 9\n4 1 2\n9 2 1\n",
        "[[0, 4, 9], [4, 0, 2], [9, 2, 0]]",
    ],
)
def test_three_rows_that_look_like_a_matrix_are_refused(refusal, text):
    assert "like a matrix" in refusal(text)
    assert "like a matrix" in refusal("u,v\n" + "".join(f"{u},{u + 1}\n" for u in range(9)), text)


def test_a_larger_matrix_is_refused_and_a_short_list_is_none(read, refusal):
    assert "looks like a matrix" in refusal("0 1 1 2\n1 0 3 1\n1 3 0 1\n2 1 1 0\n")
    for text in ("1 2 5\n2 3 6\n3 1 7\n", "1 2 3\n2 3 4\n3 4 5\n", "1 2\n2 3\n", "0 1\n2 0\n"):
        assert "matrix" not in " ".join(read(text).notes)


@pytest.mark.parametrize(
    "text",
    [
        "% METIS\n4 4\n2 3\n1 3\n1 2 4\n3\n",
        "Dear reader,\nthis is no graph at all.\n",
    ],
)
def test_a_file_of_no_format_is_told_which_are_read(refusal, text):
    message = refusal(text)
    assert "tried as a table" in message and "STP, TNTP" in message


def test_a_table_with_a_header_is_surely_a_table(refusal):
    assert "tried as a table" not in refusal(CSV.replace("2.5", ""))
