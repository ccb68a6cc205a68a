// Space, → or S, ←, R, and Ctrl with Z or Y. They leave alone whoever is typing, or is working a
// control by keyboard.

const COMMANDS = { " ": "play", arrowright: "step", arrowleft: "back", s: "step", r: "reset" }
const BUSY = "textarea, select, dialog, [role=listbox], [role=menu], input:not([type=checkbox], [type=radio], [type=range])"
const CONTROL = "button, input, a, [role=combobox], [role=region]"

// panel-material-ui's selects open only on a click. Space opens one on its way up, or it would
// choose the first entry.
function openSelect(event) {
  const [target] = event.composedPath()
  if (target.role !== "combobox" || !/^( |Enter|ArrowUp|ArrowDown)$/.test(event.key)) return
  event.preventDefault()
  event.stopPropagation()
  const pressed = event.type === "keydown"
  if (event.key === " " ? !pressed && target.spaceIsDown : pressed) target.click()
  target.spaceIsDown = pressed && event.key === " "
}

export function render({ model }) {
  // A button that was clicked keeps the focus, but Space should not click it again.
  let tabbing = false
  const commandOf = (event) => {
    const within = (selector) => event.composedPath().some((node) => node.matches?.(selector))
    const key = event.key?.toLowerCase()
    if (event.altKey || within(BUSY)) return null
    if (event.ctrlKey || event.metaKey) return { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key]
    if (/^arrow/.test(key) && within("[type=range]")) return null
    return tabbing && !/^[sr]$/.test(key) && within(CONTROL) ? null : COMMANDS[key]
  }
  const handle = (event) => {
    tabbing ||= event.key === "Tab"
    const command = commandOf(event)
    if (command == null) return openSelect(event)
    event.preventDefault()
    event.stopPropagation()
    if (event.type === "keydown" && (!event.repeat || /step|back/.test(command))) model.send_msg(command)
  }
  addEventListener("pointerdown", () => (tabbing = false), true)
  addEventListener("keydown", handle, true)
  addEventListener("keyup", handle, true)
  return element("span", {})
}
