"""The Bokeh plots of the tabs other than Live."""
