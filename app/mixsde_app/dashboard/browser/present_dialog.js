// The Present button, and the dialog in which a lecturer chooses the controls to keep.

export function render({ model }) {
  const boxes = model.options.map(([value]) => element("input", { type: "checkbox", value }))
  const labels = model.options.map(([, text], index) => element("label", {}, boxes[index], text))
  const send = (chosen) => {
    dialog.close()
    model.send_msg(chosen)
  }
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value)
  const start = button("", () => send({ controls: ticked() }), { className: "main" })
  const stop = button("Stop presenting", () => send({ controls: null }))
  const legend = element("legend", {}, "The type gets large, and only these controls stay. The link keeps your choice.")
  const body = element("fieldset", {}, legend, element("div", { className: "columns" }, ...labels))
  const keys = element("p", {}, element("small", {}, "Space plays and pauses, → or S steps, R resets."))
  const dialog = modal("Present", body, keys, start, stop)
  const open = button("", () => {
    for (const box of boxes) box.checked = model.chosen.includes(box.value)
    dialog.showModal()
  })
  const show = () => {
    open.textContent = model.presenting ? "Presenting" : "Present"
    start.textContent = model.presenting ? "Apply" : "Start presenting"
    stop.hidden = !model.presenting
  }
  model.on("presenting", show)
  show()
  return element("span", {}, open, dialog)
}
