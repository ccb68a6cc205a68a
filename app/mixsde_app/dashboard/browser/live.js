// Joins the player to the server.

const HASTE = 40 // ms between reports while the visitor is working a control

export function render({ model }) {
  const player = new Player({
    everyStep: true,
    report: (place) => model.send_msg({ place }),
    choose: (choice) => model.send_msg({ choice }),
    teach: () => model.send_msg({ lesson: true }),
    gesture: (gesture) => model.send_msg({ gesture }),
    restart: () => model.send_msg({ restart: true }),
  })
  const offer = () => player.offer(model.options)
  model.on("options", offer)
  model.on("msg:custom", ({ packed, command, stopped }) => {
    if (packed != null) return player.take(unpacked(packed))
    if (command != null) return player.press(command)
    player.stopped = stopped
    player.wake()
  })
  // An edit applies at the time on screen, so the server hears of that time just before the edit.
  let last = -Infinity
  const tell = (event) => {
    if (!player.playing || event.timeStamp - last < HASTE || (event.type === "pointermove" && !event.buttons)) return
    last = event.timeStamp
    player.report()
  }
  for (const type of ["keydown", "pointerdown", "pointerup", "pointermove"]) addEventListener(type, tell, { capture: true, passive: true })
  document.addEventListener("visibilitychange", () => player.wake())
  offer()
  model.send_msg({ ready: true })
  return player.element
}
