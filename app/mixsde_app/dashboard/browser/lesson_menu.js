// The Lessons button and its list.

export function render({ model }) {
  const entries = model.lessons.map(({ name, title, question }, index) => {
    const onclick = () => {
      dialog.close()
      model.send_msg({ open: name })
    }
    const words = [element("b", {}, `${index + 1}. ${title}`), element("small", {}, question)]
    return element("button", { className: "entry", onclick }, ...words)
  })
  const own = element("p", {}, element("small", {}, "A lesson is a small text file. Open takes your own."))
  const dialog = modal("Lessons", element("div", {}, ...entries), own)
  return element("span", {}, button("Lessons", () => dialog.showModal()), dialog)
}
