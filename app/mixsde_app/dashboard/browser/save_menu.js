// The Save button and its dialog.

// The clipboard's own interface is missing on a plain http:// address, as in a classroom.
async function copy(text, dialog) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    const box = dialog.appendChild(element("textarea", { value: text }))
    box.select()
    const copied = document.execCommand("copy")
    box.remove()
    return copied
  }
}

function download(name, content) {
  const link = element("a", { download: name, href: URL.createObjectURL(new Blob([content])) })
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

export function render({ model }) {
  const list = element("div", { className: "offers" })
  const status = element("p", { role: "status" })
  const dialog = modal("Save and share", list, status)
  dialog.onclose = () => model.send_msg({ closed: true })

  function choice(offer, { label, key, text, link }) {
    const onclick = async () => {
      if (key != null) return model.send_msg({ key })
      const copied = await copy(link ? `${location.href.split("#")[0]}#${text}` : text, dialog)
      status.textContent = copied ? "Copied." : "The browser would not copy it."
    }
    return button(label, onclick, { ariaLabel: `${offer.title}: ${label}` })
  }

  function show(offers) {
    list.replaceChildren(
      ...offers.map((offer) =>
        element(
          "section",
          {},
          element("div", {}, element("b", {}, offer.title), element("small", {}, offer.hint)),
          ...offer.choices.map((one) => choice(offer, one)),
        ),
      ),
    )
    if (!dialog.open) dialog.showModal()
  }

  model.on("msg:custom", (message) => {
    if (message.offers != null) show(message.offers)
    if (message.content != null) download(message.name, message.content)
    status.textContent = message.status ?? ""
    status.className = message.failed ? "failed" : ""
  })
  const open = button("Save", () => model.send_msg({ opened: true }))
  return element("span", {}, open, dialog)
}
