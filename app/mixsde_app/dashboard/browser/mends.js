// Mends three faults of the libraries. Each mend does nothing where its fault is absent.

// A Bokeh whose modules have moved must still get the theme.
function prototypeIn(module, name) {
  try {
    return Bokeh.require(module)[name].prototype
  } catch {}
}

// Bokeh 3.10 misses a plot's new size if a parent measured it first, and keeps the old canvas.
function mendResizing() {
  const plots = prototypeIn("models/plots/plot_canvas", "PlotView")
  if (!plots) return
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

// In Panel 1.9 a widget writes each value back once it has painted it. If the server has sent another
// by then, the old one returns as if the visitor had chosen it, and spoils a quick Undo or a drag.
function mendEchoes() {
  const models = prototypeIn("core/has_props", "HasProps")
  if (!models?.setv) return
  const [set, awaited] = [models.setv, new Map()]
  // An idle browser has painted everything, so no echo is still to come.
  const whenIdle = window.requestIdleCallback ?? ((callback) => setTimeout(callback, 1500))
  models.setv = function (changes, options) {
    const [[name, value] = [], ...others] = Object.entries(changes)
    if (others.length || !/[0-9]$/.test(this.type)) return set.call(this, changes, options)
    const key = `${this.id} ${name}`
    const given = awaited.get(key) ?? []
    if (options?.sync === false) {
      if (!awaited.size) whenIdle(() => awaited.clear(), { timeout: 10_000 })
      awaited.set(key, [...given, value])
    } else if (given.includes(value)) {
      return void given.splice(0, given.indexOf(value) + 1)
    } else awaited.delete(key)
    return set.call(this, changes, options)
  }
}
