// The Save and Share buttons, and their dialog.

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
  const dialog = modal("Save", list, status)
  dialog.onclose = () => model.send_msg({ closed: true })

  const whole = ({ text, link }) => (link ? `${location.href.split("#")[0]}#${text}` : text)

  function choice(offer, { label, key, ...copied }) {
    const onclick = async () => {
      if (key != null) return model.send_msg({ key })
      status.textContent = (await copy(whole(copied), dialog)) ? "Copied." : "The browser would not copy it."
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
          ...offer.choices.filter((one) => one.link).map((one) => element("input", { className: "link", ariaLabel: "Link", readOnly: true, value: whole(one) })),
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
  const openers = ["Save", "Share"].map((name) =>
    button(name, () => {
      dialog.ariaLabel = dialog.firstChild.textContent = name
      model.send_msg({ opened: name })
    }),
  )
  return element("span", {}, ...openers, dialog)
}
