// Dragging a component's centre, and clicking to drop the particles. Only the outcome is sent.
// Not a module: Bokeh would import one for each early event, and might run those out of order.

const REACH = 14 // pixels

function nearest(plot, centres, event) {
  const { x_scale, y_scale } = Bokeh.index.find_one(plot).frame
  const { x, y } = centres.data
  const gaps = Array.from(x, (_, i) => Math.hypot(x_scale.compute(x[i]) - event.sx, y_scale.compute(y[i]) - event.sy))
  const least = Math.min(...gaps)
  return least <= REACH ? gaps.lastIndexOf(least) : -1
}

function within(range, value) {
  return Math.min(Math.max(value, range.start), range.end)
}

function handle({ plot, centres, receipt, flat }, event) {
  const state = (receipt.handling ??= { count: 0, held: null })
  const report = (...what) => (receipt.tags = [++state.count, ...what])
  const [x, y] = [within(plot.x_range, event.x), within(plot.y_range, event.y)]
  const inside = x === event.x && y === event.y
  const { held } = state

  if (event.event_name === "mousemove") {
    const cursor = held || nearest(plot, centres, event) >= 0 ? "grab" : inside ? "crosshair" : ""
    requestAnimationFrame(() => (Bokeh.index.find_one(plot).canvas_view.events_el.style.cursor = cursor))
  } else if (event.event_name === "tap") {
    if (inside && nearest(plot, centres, event) < 0) report("drop", -1, x, y)
  } else if (event.event_name === "panstart") {
    const index = plot.toolbar.gestures.pan.active ? -1 : nearest(plot, centres, event)
    state.held = index < 0 ? null : { index, x: centres.data.x[index], y: centres.data.y[index] }
  } else if (held != null) {
    centres.data.x[held.index] = x
    if (!flat) centres.data.y[held.index] = y
    centres.change.emit()
    if (event.event_name === "panend") {
      state.held = null
      report("move", centres.data.number[held.index] - 1, x - held.x, y - held.y)
    }
  }
}

handle({ plot, centres, receipt, flat }, cb_obj)
