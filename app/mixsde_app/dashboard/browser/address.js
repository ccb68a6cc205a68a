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
  const report = () => {
    wanted = null
    model.send_msg(location.hash.slice(1, model.longest + 2))
  }
  model.on("msg:custom", ({ fragment }) => {
    wanted = fragment
    write()
  })
  addEventListener("hashchange", report)
  report()
  return element("span", {})
}
