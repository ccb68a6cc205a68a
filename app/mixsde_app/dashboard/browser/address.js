// Keeps the scenario in the address, after the #, and reports one that was typed or pasted there.

const PAUSE = 250 // ms; Safari refuses more than a few changes of address a second

export function render({ model }) {
  let wanted = null
  let resting = false
  const write = () => {
    if (resting || wanted === null) return
    history.replaceState(null, "", location.pathname + location.search + (wanted && `#${wanted}`))
    ;[wanted, resting] = [null, true]
    setTimeout(() => {
      resting = false
      write()
    }, PAUSE)
  }
  // The event's own address, since a late write may already have replaced it in the bar.
  const report = ({ newURL }) => {
    wanted = null
    model.send_msg(new URL(newURL).hash.slice(1, model.longest + 2))
  }
  model.on("msg:custom", ({ fragment }) => {
    wanted = fragment
    write()
  })
  addEventListener("hashchange", report)
  report({ newURL: location.href })
  return element("span", {})
}
