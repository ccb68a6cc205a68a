// Put before every component's script. Whatever is shown is set as text, never as markup.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

function button(text, onclick, properties = {}) {
  return element("button", { onclick, ...properties }, text)
}

// A click outside it closes it.
function modal(title, body, ...footer) {
  const close = button("Close", () => dialog.close())
  const parts = [element("h2", {}, title), body, element("div", { className: "footer" }, ...footer, close)]
  const dialog = element("dialog", { ariaLabel: title }, ...parts)
  dialog.onclick = (event) => {
    const { left, right, top, bottom } = dialog.getBoundingClientRect()
    const inside = left < event.x && event.x < right && top < event.y && event.y < bottom
    if (event.target === dialog && !inside) dialog.close()
  }
  return dialog
}

