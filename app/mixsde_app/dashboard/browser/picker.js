// A button that sends a file to the server, in pieces small enough for the socket.

const PIECE = 4_000_000

export function render({ model }) {
  const input = element("input", { type: "file", hidden: true })

  async function send(file) {
    const about = { name: file.name, size: file.size }
    if (file.size > model.largest) return model.send_msg(about)
    const content = await file.arrayBuffer()
    for (let start = 0; start === 0 || start < file.size; start += PIECE) {
      model.send_msg({ ...about, start, piece: content.slice(start, start + PIECE) })
    }
  }

  input.onchange = async () => {
    if (input.files.length) await send(input.files[0])
    input.value = "" // so that the same file can be chosen again
  }
  if (model.takes_drops) {
    addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault())
    addEventListener("drop", (event) => {
      if (!event.dataTransfer.files.length) return
      event.preventDefault()
      send(event.dataTransfer.files[0])
    })
  }
  return element("span", {}, button(model.text, () => input.click()), input)
}
