// Applies one frame's updates in a single turn, and acknowledges it once it is painted.

const PATIENCE = 4 // animation frames to wait for a plot that may be off screen

function findView(state, model) {
  let view = state.views.get(model)
  if (view == null || view.is_destroyed) {
    view = Bokeh.index.find_one(model)
    state.views.set(model, view)
  }
  return view
}

// A caption of a tab that was just added has no element yet, so that is tried again.
function showTexts(state, document) {
  clearTimeout(state.retry)
  for (const [id, text] of state.texts) {
    const slot = findView(state, document.get_model_by_id(id))?.shadow_el.querySelector("[data-live]")
    if (slot == null) {
      clearTimeout(state.retry)
      state.retry = setTimeout(showTexts, 200, state, document)
    } else if (slot.textContent !== text) slot.textContent = text
  }
}

// At every paint Bokeh rewrites a style sheet for each renderer, to place an empty element over
// it, and the browser recomputes styles: a third of all painting time. Nothing here is anchored
// to a glyph's element, and an axis seldom moves. Should these hooks go, frames only get slower.
function skipIdleRestyling(view) {
  const glyphs = view.computed_renderer_views?.find((child) => child.model.type === "GlyphRenderer")
  if (glyphs != null) Object.getPrototypeOf(glyphs).update_position = () => {}
  const sheets = Object.getPrototypeOf(view.style ?? {})
  const update = sheets._update
  if (update == null || update.skipsIdle) return
  sheets._update = function (css) {
    if (this.el?.textContent !== css) update.call(this, css)
  }
  sheets._update.skipsIdle = true
}

function acknowledge(state, receipt) {
  if (state.pending != null) receipt.tags = [state.pending]
  state.pending = null
}

export default function ({ receipt, stages }, mailbox) {
  const state = (mailbox.liveState ??= { views: new Map(), texts: new Map(), watched: new WeakSet() })
  const [number, updates] = mailbox.tags
  const applied = state.applied ?? 0
  if (number <= applied) return
  state.applied = number
  for (const [id, frame, attributes] of updates) {
    if (frame <= applied) continue
    if ("caption" in attributes) state.texts.set(id, attributes.caption)
    else mailbox.document.get_model_by_id(id)?.setv(attributes, { sync: false })
  }
  showTexts(state, mailbox.document)
  state.pending = number
  window.mixsdeFrames ??= 0

  for (const stage of stages) {
    const view = findView(state, stage)
    if (view == null || state.watched.has(view)) continue
    state.watched.add(view)
    skipIdleRestyling(view)
    view.repainted.connect(() => {
      if (state.pending != null) window.mixsdeFrames += 1
      acknowledge(state, receipt)
    })
  }
  // A hidden tab gets no animation frames, so it stays silent and the server stops sending.
  const wait = (left) =>
    requestAnimationFrame(() => {
      showTexts(state, mailbox.document)
      if (state.pending !== number) return
      if (left > 0) wait(left - 1)
      else acknowledge(state, receipt)
    })
  wait(PATIENCE)
}
