"""The live plots. Each turns a scene or a frame into updates for its own Bokeh models."""
