// The Present button, and the dialog in which a lecturer chooses what to keep.

export function render({ model }) {
  const choices = (options) => options.map(([value, text]) => element("label", {}, element("input", { type: "checkbox", value }), text))
  const group = (legend, options) => element("fieldset", {}, element("legend", {}, legend), element("div", { className: "columns" }, ...choices(options)))
  const body = element("div", {}, group("Only these plots stay, and the first fills the screen.", model.plots), group("The type gets large, and only these controls stay.", model.options))
  const boxes = [...body.querySelectorAll("input")]
  const send = (chosen) => {
    dialog.close()
    model.send_msg({ chosen })
    if (chosen != null) document.documentElement.requestFullscreen?.().catch(() => {})
    else if (document.fullscreenElement) document.exitFullscreen()
  }
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value)
  const start = button("", () => send(ticked()), { className: "main" })
  const stop = button("Stop presenting", () => send(null))
  const keys = element("p", {}, element("small", {}, "Space plays and pauses, → or S steps, ← goes back, R resets, and Esc ends."))
  const dialog = modal("Present", body, keys, start, stop)
  const open = button("", () => {
    for (const box of boxes) box.checked = model.chosen.includes(box.value)
    dialog.showModal()
  })
  const show = () => {
    open.textContent = model.presenting ? "Presenting" : "Present"
    start.textContent = model.presenting ? "Apply" : "Start presenting"
    stop.hidden = !model.presenting
    open.classList.toggle("roomy", !model.presenting)
  }
  // On a full screen the browser keeps Esc to itself.
  document.addEventListener("fullscreenchange", () => model.presenting && !document.fullscreenElement && send(null))
  addEventListener("keydown", (event) => {
    const closesSomething = event.composedPath().some((node) => node.matches?.("dialog, [role=listbox]"))
    if (event.key === "Escape" && model.presenting && !closesSomething) send(null)
  }, true)
  model.on("presenting", show)
  show()
  return element("span", {}, open, dialog)
}
