from kforest.experiments.console import aligned, number, percent, print_lines, rounded_down


def test_columns_line_up_also_under_wide_letters():
    rows = [("name", "cost", ""), ("東京", "7", "x"), ("a", "1,234.5", "")]
    assert aligned(rows, right=[1]) == ["name     cost", "東京        7  x", "a     1,234.5"]
    assert aligned([]) == []


def test_cells_are_never_markup_wrapped_or_cut(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    long = "[bold]:smile:[/bold] " * 50 + "end"
    assert aligned([("a\nb\x1b", long)]) == [f"a b   {long}"]


def test_bounds_round_down_and_whole_numbers_stay_whole():
    assert (rounded_down(2 / 3), number(2 / 3)) == ("0.666666666666666", "0.666666666666667")
    assert (rounded_down(0.3), rounded_down(0.9996, 3)) == ("0.3", "0.999")
    assert rounded_down(2.0**52 + 1) == number(2.0**52 + 1, 6) == str(2**52 + 1)


def test_only_all_is_100_percent():
    shares = [percent(part, 10_000, places=1) for part in (0, 2900, 9996, 10_000)]
    assert shares == ["0.0%", "29.0%", "99.9%", "100.0%"]


def test_a_line_stays_one_line(capsys):
    print_lines(["a\nb", "c"])
    assert capsys.readouterr().out == "a b\nc\n"
