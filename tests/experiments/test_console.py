from kforest.experiments.console import aligned, print_lines


def test_columns_line_up_also_under_wide_letters():
    rows = [("name", "cost", ""), ("東京", "7", "x"), ("a", "1,234.5", "")]
    assert aligned(rows, right=[1]) == ["name     cost", "東京        7  x", "a     1,234.5"]
    assert aligned([]) == []


def test_cells_are_never_markup_wrapped_or_cut(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    long = "[bold]:smile:[/bold] " * 50 + "end"
    assert aligned([("a\nb\x1b", long)]) == [f"a b   {long}"]


def test_a_line_stays_one_line(capsys):
    print_lines(["a\nb", "c"])
    assert capsys.readouterr().out == "a b\nc\n"
