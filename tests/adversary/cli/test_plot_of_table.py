"""`plot` says on standard error how it read a table."""

import json

from adversary.cli.inspect_commands import plot


def test_plot_names_the_columns_and_the_rows_left_out(tmp_path, capsys):
    table = tmp_path / "table.csv"
    table.write_text("arrival,service\n1,2\n3,1\n7,1\nTotal,4\n")
    out = tmp_path / "picture.svg"
    plot(str(table), out, start="2", as_json=True)
    printed = capsys.readouterr()
    assert json.loads(printed.out) == {"out": str(out)}
    assert "Times from column arrival, sizes from column service." in printed.err
    assert "1 row before the start" in printed.err
    assert "summary: row 5" in printed.err
