// Mends faults of the libraries. Each mend does nothing where its fault is absent.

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

// For any change of layout, Bokeh empties every view's style sheets and writes them again, and the
// browser restyles the whole page. So they are drafted, and only those that differ are written.
function mendRestyling() {
  const views = prototypeIn("models/layouts/layout_dom", "LayoutDOMView")
  const sheets = prototypeIn("core/dom", "InlineStyleSheet")
  const read = sheets && Object.getOwnPropertyDescriptor(sheets, "css")?.get
  if (!views?.update_layout || !read || !sheets._update) return
  const [update, write] = [views.update_layout, sheets._update]
  let drafts = null
  Object.defineProperty(sheets, "css", {
    get() {
      return drafts?.get(this) ?? read.call(this)
    },
  })
  sheets._update = function (css) {
    if (drafts) drafts.set(this, css)
    else if (css !== read.call(this)) write.call(this, css)
  }
  views.update_layout = function () {
    if (drafts) return update.call(this)
    const own = (drafts = new Map())
    try {
      update.call(this)
    } finally {
      drafts = null
      for (const [sheet, css] of own) sheet._update(css)
    }
  }
}

// Bokeh lays out the whole page for each property that a message changes. Once a frame is enough.
function mendRelayouts(page) {
  const [invalidate, compute] = [page.invalidate_layout, page.compute_layout]
  if (!invalidate || !compute) return
  let due = false
  const catchUp = () => {
    if (!due) return
    due = false
    invalidate.call(page)
  }
  page.invalidate_layout = () => {
    if (!due) requestAnimationFrame(catchUp)
    due = true
  }
  page.compute_layout = () => (due ? catchUp() : compute.call(page))
}

// A plot asks the style sheets about each of its colours and sizes, at every use. Ours set none.
function mendStyleQueries() {
  const visuals = prototypeIn("core/visuals/visual", "VisualProperties")
  if (visuals?._get_css_value) visuals._get_css_value = () => ""
}
