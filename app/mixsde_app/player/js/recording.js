// A page that plays what it holds: one run, or a lesson's scene and each of its trials.

function held(id) {
  const text = document.getElementById(id).textContent
  return unpacked(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer)
}

const { lesson, runs } = held("recording")
const options = { controls: ["play", "speed"], speed: "1", plots: lesson?.plots }
let [run, edition] = [runs[0], 0]
const start = (playing) => player.take({ ...run, cut: 0, clear: true, edition: ++edition, playing })
const player = new Player({
  report() {},
  restart: () => start(),
  choose({ speed }) {
    player.rate = Number(speed) || 100
    options.speed = speed
  },
})
player.offer(options)
start(lesson == null)

if (lesson != null) {
  const card = document.getElementById("lesson")
  const shadow = card.attachShadow({ mode: "open" })
  const send_msg = ({ trial }) => {
    if (trial == null) return
    run = runs[trial + 1]
    player.offer(Object.assign(options, { plots: lesson.trials[trial].plots }))
    start(true)
  }
  shadow.append(document.getElementById("lesson-style").content, element("article", { ariaLabel: "Lesson" }, ...partsOf(lesson, { send_msg }, false)))
  shadow.querySelector("header button").remove()
  card.hidden = false
}
document.getElementById("player").append(player.element)

addEventListener("keydown", (event) => {
  const command = { " ": "play", ArrowRight: "step", ArrowLeft: "back", r: "reset" }[event.key]
  if (command == null || event.ctrlKey || event.metaKey || event.composedPath()[0].matches("button, input, select")) return
  event.preventDefault()
  player.press(command)
})
const system = matchMedia("(prefers-color-scheme: dark)")
;(system.onchange = () => document.documentElement.classList.toggle("night", system.matches))()
