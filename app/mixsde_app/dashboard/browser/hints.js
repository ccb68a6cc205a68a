// Explains the control under the pointer or in focus, in one line.

const DELAY = 500 // ms
const FRAMED = ".MuiSlider-root, .MuiFormControl-root, .MuiFormControlLabel-root"

function controlOf(event) {
  const path = event.composedPath().filter((node) => node.matches)
  if (path.some((node) => node.matches("dialog, article, [role=listbox]"))) return null
  const found = path.find((node) => node.matches(`button, [role=button], select, .controls label, .controls > input, ${FRAMED}`))
  return found?.matches(`${FRAMED}, label`) ? found.querySelector("[role=combobox], input, select") : found
}

function nameOf(control) {
  const label = control.closest(".MuiFormControl-root, label")
  const copy = (label?.querySelector("label") ?? label ?? control).cloneNode(true)
  copy.querySelectorAll("[aria-hidden=true]").forEach((icon) => icon.remove())
  return (control.ariaLabel || copy.textContent).trim()
}

export function render({ model }) {
  const table = Object.entries(model.explanations).map(([name, text]) => [new RegExp(`^(${name})$`), text])
  const tip = element("div", { popover: "manual", role: "tooltip" })
  let [timer, shownFor] = [null, null]
  const hide = () => {
    clearTimeout(timer)
    shownFor = null
    tip.hidePopover?.()
  }
  const show = (control, text) => {
    const box = (control.closest(FRAMED) ?? control).getBoundingClientRect()
    if (!box.width) return
    tip.textContent = text
    tip.style.left = "0"
    tip.showPopover?.()
    const { width, height } = tip.getBoundingClientRect()
    const below = box.bottom + height + 8 < innerHeight
    tip.style.left = `${Math.max(4, Math.min(box.left, innerWidth - width - 4))}px`
    tip.style.top = `${below ? box.bottom + 4 : box.top - height - 4}px`
  }
  const explain = (event) => {
    const control = controlOf(event)
    if (control != null && control === shownFor) return
    hide()
    const text = control && table.find(([pattern]) => pattern.test(nameOf(control)))?.[1]
    if (!text) return
    control.ariaDescription = text
    shownFor = control
    const focused = event.type === "focusin"
    const quiet = event.buttons || control.ariaInvalid === "true" || document.documentElement.classList.contains("projector")
    if (!quiet && (!focused || control.matches(":focus-visible"))) timer = setTimeout(show, DELAY, control, text)
  }
  // Events that pass from one part of a shadow tree to another never leave it, so moves are used,
  // and the focus is looked up after each key.
  const focusedNow = () => {
    const path = []
    let node = document.activeElement
    while (node?.shadowRoot?.activeElement) node = node.shadowRoot.activeElement
    for (; node != null; node = node.parentNode ?? node.host) path.push(node)
    return { type: "focusin", composedPath: () => path }
  }
  const silence = () => {
    const control = shownFor
    hide()
    shownFor = control
  }
  addEventListener("pointermove", explain, { capture: true, passive: true })
  addEventListener("pointerup", (event) => event.pointerType === "touch" && explain(event), true)
  addEventListener("keyup", (event) => event.key === "Tab" && explain(focusedNow()), true)
  for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, silence, { capture: true, passive: true })
  document.documentElement.addEventListener("pointerleave", hide)
  return tip
}
