// Applies a message's updates in a single turn, and acknowledges it.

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

export default function ({ receipt }, mailbox) {
  const state = (mailbox.liveState ??= { views: new Map(), texts: new Map(), applied: 0 })
  const [[number, updates], applied] = [mailbox.tags, state.applied]
  if (number <= applied) return
  state.applied = number
  for (const [id, sent, attributes] of updates) {
    if (sent <= applied) continue
    if ("caption" in attributes) state.texts.set(id, attributes.caption)
    else mailbox.document.get_model_by_id(id)?.setv(attributes, { sync: false })
  }
  showTexts(state, mailbox.document)
  receipt.tags = [number]
}
