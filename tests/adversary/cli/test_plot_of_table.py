"""`plot` says on standard error how it read a table."""

import json

from adversary.cli import app


def test_plot_names_the_columns_and_the_rows_left_out(tmp_path, capsys):
    table = tmp_path / "table.csv"
    table.write_text("arrival,service\n1,2\n3,1\n7,1\nTotal,4\n")
    out = tmp_path / "picture.svg"
    app(["plot", str(table), f"--out={out}", "--start=2", "--json"], standalone_mode=False)
    printed = capsys.readouterr()
    assert json.loads(printed.out) == {"out": str(out)}
    assert "Times from column arrival, sizes from column service." in printed.err
    assert "1 row before the start" in printed.err
    assert "summary: row 5" in printed.err
