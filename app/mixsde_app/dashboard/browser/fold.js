// The heading of a folded part of the sidebar, with a word on what it holds now.

export function render({ model }) {
  const summary = element("small", {})
  const onclick = () => (model.open = !model.open)
  const heading = element("button", { className: "fold", ariaLabel: model.text, onclick }, model.text, summary)
  const show = () => ([heading.ariaExpanded, summary.textContent] = [String(model.open), model.summary])
  model.on("open", show)
  model.on("summary", show)
  show()
  return heading
}
