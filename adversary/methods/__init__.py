"""The ways of searching. `table.py` lists them, and `method.py` says what each must do."""
