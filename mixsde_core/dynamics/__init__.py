"""One particle's move and switch, as expressions: the parts that schemes are built from."""
