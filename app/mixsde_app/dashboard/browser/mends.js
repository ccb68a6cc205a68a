// Mends three faults of the libraries. Each mend does nothing where its fault is absent.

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

// Bokeh takes a pointer that rests for 300 ms as a long press, and ignores the drag or click that
// follows. A slow hand rests that long, and so does a busy page. No plot here uses a long press.
function mendLongPresses() {
  let gestures
  try {
    gestures = Bokeh.require("core/ui_gestures").UIGestures.prototype
  } catch {
    return
  }
  const start = gestures._start_timeout
  gestures._start_timeout = function () {
    if (!this.must_be_target) start.call(this) // a toolbar's button, whose long press opens a menu
  }
}

// In Panel 1.9 a widget misses a change that comes between its first paint and its first listening.
function mendMissedChanges(bokeh) {
  bokeh.on_change(({ model, attr }) => {
    if (!/^(options|value|label|disabled)$/.test(attr) || !/[0-9]$/.test(model.type)) return
    setTimeout(() => model.properties[attr].change.emit(), 700)
  })
}

