"""One module for each tab, and the parts that only it uses."""
