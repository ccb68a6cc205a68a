// Keeps the scenario in the address, after the #, and reports one that was typed or pasted there.
// If the connection is lost, it loads the page again as soon as it can, with the edits and their history.

const PAUSE = 250 // ms; Safari refuses more than a few changes of address a second

const KEY = "mixsde: what a lost page held"
const [PULSE, SILENCE, RETRY] = [4000, 5, 1000] // ms; pulses with no answer; ms

// A browser may forbid storage, and then the address alone is kept.
function recalled() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY))
    sessionStorage.removeItem(KEY)
    return kept
  } catch {}
}

function watchConnection(model, bokeh, held) {
  const banner = element("div", { popover: "manual", role: "alert" })
  let [lost, unanswered] = [false, 0]
  const retry = async () => {
    const script = document.querySelector("script[src*=bokeh]").src
    const answer = await fetch(script, { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(5 * RETRY) }).catch(() => null)
    if (!lost) return
    if (!answer?.ok) return setTimeout(retry, RETRY * (1 + Math.random())) // so that a class does not come all at once
    try {
      sessionStorage.setItem(KEY, JSON.stringify(held()))
    } catch {}
    location.reload()
  }
  const setLost = (now) => {
    if (lost === now) return
    lost = now
    banner.textContent = lost ? "The connection to the server is lost. Your work is kept, and the page will reconnect by itself." : ""
    banner.togglePopover?.(lost)
    for (const sidebar of document.querySelectorAll(".sidebar")) sidebar.inert = lost
    if (lost) setTimeout(retry, RETRY)
  }
  bokeh.on_event("connection_lost", () => setLost(true))
  // A network that drops says nothing, so the server is asked now and then.
  setInterval(() => {
    if (document.hidden || lost) return
    if (++unanswered > SILENCE) setLost(true)
    else model.send_msg({ pulse: true })
  }, PULSE)
  model.on("msg:custom", () => {
    unanswered = 0
    setLost(false)
  })
  return banner
}

export function render({ model, view }) {
  const held = recalled() ?? {}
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
    model.send_msg({ fragment: new URL(newURL).hash.slice(1, model.longest + 2) })
  }
  model.on("msg:custom", (message) => {
    Object.assign(held, message)
    wanted = message.fragment ?? wanted
    write()
  })
  addEventListener("hashchange", report)
  if (held.fragment) model.send_msg(held)
  else report({ newURL: location.href })
  return watchConnection(model, view.model.document, () => held)
}
