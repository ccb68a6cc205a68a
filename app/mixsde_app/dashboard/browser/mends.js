// Mends two faults of the libraries. Each mend does nothing where its fault is absent.

// Bokeh 3.10 misses a plot's new size if a parent measured it first, and keeps the old canvas.
function mendResizing() {
  let plots
  try {
    plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype
  } catch {
    return // a Bokeh whose modules have moved must still get the theme
  }
  const resized = plots.after_resize
  plots.after_resize = function () {
    resized.call(this)
    const [box, canvas] = [this.bbox, this.canvas_view.bbox]
    if (this.is_displayed && (box.width !== canvas.width || box.height !== canvas.height)) this.compute_layout()
  }
}

// In Panel 1.9 a widget misses a change that comes between its first paint and its first listening.
function mendMissedChanges(bokeh) {
  bokeh.on_change(({ model, attr }) => {
    if (!/^(options|value|label|disabled|dark_theme)$/.test(attr) || !/[0-9]$/.test(model.type)) return
    for (const wait of [700, 2500]) setTimeout(() => model.properties[attr].change.emit(), wait)
  })
}

