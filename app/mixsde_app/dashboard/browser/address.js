// Keeps the scenario in the address, after the #, and reports one that was typed or pasted there.

const PAUSE = 250 // ms; Safari refuses more than a few changes of address a second

export function render({ model }) {
  const report = () => model.send_msg(location.hash.slice(1, model.longest + 2))
  let waiting = null
  const write = () => {
    const base = location.pathname + location.search
    history.replaceState(null, "", model.fragment ? `${base}#${model.fragment}` : base)
    const written = model.fragment
    waiting = setTimeout(() => {
      waiting = null
      if (model.fragment !== written) write()
    }, PAUSE)
  }
  model.on("fragment", () => waiting ?? write())
  addEventListener("hashchange", report)
  report()
  return document.createElement("span")
}
