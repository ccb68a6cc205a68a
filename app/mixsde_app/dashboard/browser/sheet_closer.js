// Closes the sidebar where it is a sheet at the foot of a phone's screen.

export function render({ view }) {
  return button("Close the settings", () => (view.root.model.data.sidebar_open = false), { className: "closer" })
}
