"""One question a file. `python -m studies` lists them."""
