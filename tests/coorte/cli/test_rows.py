from coorte.cli import rows


def test_a_table_prints_a_page_before_it_reads_the_next_and_widens_later(monkeypatch, capsys):
    monkeypatch.setattr(rows, "PAGE", 2)

    def answer():
        yield from [(1, "a"), (20, "b")]
        assert capsys.readouterr().out == " n  x\n--  -\n 1  a\n20  b\n"
        yield 3000, "c"

    rows.print_rows(["n", "x"], answer())
    assert capsys.readouterr().out == "3000  c\n"


def test_a_table_without_rows_has_its_heading(capsys):
    rows.print_rows(["n", "name"], [])
    assert capsys.readouterr().out == "n  name\n-  ----\n"
