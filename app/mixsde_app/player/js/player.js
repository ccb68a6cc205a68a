// Plays a reel by the browser's own clock. Its `source` is the server, or nothing in a recording:
// `report` hears where the picture is, `choose` a changed control, and `gesture` a drag or a click.

const SPEEDS = { 0.25: "¼×", 0.5: "½×", 1: "1×", 2: "2×", 5: "5×", 20: "20×", fastest: "Fastest" }
const LONGEST_TICK = 0.1 // seconds; a longer wait, as in a hidden tab, is not made up
const GLIMPSE_SECONDS = 0.16
const LEGEND_LIMIT = 9
const SLIDER_STOPS = 1000

function labelled(text, control) {
  return element("label", {}, element("span", {}, text), control)
}

class Player {
  reel = new Reel()
  playing = true
  rate = 1 // a recording's own speed; the server paces its frames itself
  glimpses = []
  turn = 0

  constructor(source) {
    this.source = source
    this.stage = new Stage(source.gesture, () => this.wake())
    this.search = new SearchPlot()
    this.sides = [new PathsPlot(), new ErrorMap(), new Occupancy(), new Estimate(), new Distance()]
    this.cards = [this.stage, this.search, ...this.sides]
    this.story = element("p", { className: "story" }, "Starting. The very first use compiles the sampler, which takes a few seconds.")
    this.legend = element("span", { className: "legend" })
    this.notes = element("p", { className: "notes", hidden: true })
    this.grid = element("div", { className: "grid" }, ...this.cards.map((card) => card.element))
    const controls = this.controls()
    const told = element("div", { className: "told" }, this.story, this.legend, this.optional.lesson)
    this.element = element("div", { className: "player", player: this }, controls, told, this.grid, this.notes)
    const sizes = new ResizeObserver((entries) => {
      for (const { target, contentRect } of entries) {
        Object.assign(this.cards.find((card) => card.picture === target), { width: contentRect.width, height: contentRect.height, stale: true })
      }
      this.wake()
    })
    for (const card of this.cards) {
      sizes.observe(card.picture)
      card.enlarge.onclick = () => this.arrange((this.enlarged = card))
    }
    const restyle = () => {
      this.look = null
      this.wake()
    }
    new MutationObserver(restyle).observe(document.documentElement, { attributeFilter: ["class", "style"] })
    document.fonts.addEventListener("loadingdone", restyle)
    this.arrange()
  }

  controls() {
    const select = (name, onchange) => element("select", { ariaLabel: name, onchange })
    this.playButton = button("Pause", () => this.press("play"), { className: "main" })
    this.buttons = ["Back", "Step", "Reset"].map((name) => button(name, () => this.press(name.toLowerCase())))
    this.slider = element("input", { type: "range", max: SLIDER_STOPS, value: 0, ariaLabel: "Timeline" })
    this.slider.oninput = () => this.scrub((this.slider.value / SLIDER_STOPS) * this.reel.scene?.T)
    this.clock = element("span", { className: "clock" })
    this.speed = select("Speed", () => this.source.choose({ speed: this.speed.value }))
    this.speed.append(...Object.keys(SPEEDS).sort((a, b) => a - b || 0).map((value) => new Option(SPEEDS[value], value)))
    this.law = element("input", { type: "checkbox", onchange: () => this.source.choose({ law: this.law.checked }) })
    this.pair = ["Across", "Up"].map((name, position) => select(name, () => this.source.choose({ position, axis: this.pair[position].selectedIndex })))
    this.optional = {
      play: element("span", { className: "buttons" }, this.playButton, ...this.buttons),
      speed: labelled("Speed", this.speed),
      law: element("label", {}, this.law, "Noise-free curve"),
      lesson: button("Start the first lesson", () => this.source.teach()),
      pair: element("span", { className: "buttons" }, labelled("Across", this.pair[0]), labelled("Up", this.pair[1])),
    }
    const { play, speed, law, pair } = this.optional
    return element("div", { className: "controls" }, play, speed, law, pair, this.slider, this.clock)
  }

  // Which controls and plots are offered, and the controls' values.
  offer(options) {
    if (String(options.plots) !== String(this.options?.plots)) this.enlarged = null
    this.options = options
    this.speed.value = options.speed
    this.law.checked = options.law
    this.element.classList.toggle("bare", options.bare === true)
    this.grid.classList.toggle("highlighted", options.highlighted === true)
    this.stage.bare = options.bare
    this.stage.onGesture = options.bare || options.locked ? null : this.source.gesture
    this.arrange()
  }

  arrange() {
    const [{ scene }, { controls = [], plots = [] } = {}] = [this.reel, this.options]
    const wanted = { play: true, speed: true, lesson: true, law: scene?.hasLaw, pair: scene?.coordinates.length > 2 }
    for (const [name, part] of Object.entries(this.optional)) part.hidden = !(wanted[name] && controls.includes(name))
    this.slider.hidden = this.optional.play.hidden
    const known = (card) => scene?.plots.includes(card.name)
    const chosen = plots.flatMap((name) => [this.stage, ...this.sides].filter((card) => card.name === name && known(card)))
    this.shown = this.glimpses.length ? [this.search] : chosen.length ? chosen : [this.stage, ...this.sides.filter(known)]
    const large = this.shown.includes(this.enlarged) ? this.enlarged : this.shown[0]
    for (const card of this.cards) {
      card.element.hidden = !this.shown.includes(card)
      card.element.classList.toggle("large", card === large)
    }
    this.legend.hidden = this.glimpses.length > 0
    this.grid.style.setProperty("--small", Math.max(this.shown.length - 1, 1))
    this.grid.classList.toggle("alone", this.shown.length === 1)
    this.wake()
  }

  take(message) {
    if (message.glimpse) {
      this.glimpses.push(message.glimpse)
      if (this.glimpses.length > 12) this.glimpses.splice(1, 1)
      if (this.glimpses.length === 1) this.showGlimpse()
      return this.wake()
    }
    if (message.estimates) {
      this.sides.find((card) => card.name === "estimate").setScene(Object.assign(this.reel.scene, message))
      return this.wake()
    }
    this.searched = true
    this.reel.take(message)
    if (message.still && this.wanted === message.frames[0].step) this.reel.goTo(this.wanted)
    if (message.cut != null) this.setScene(message)
    if (!this.playing && message.cut == null && this.wanted > this.reel.step && this.wanted <= this.reel.frames.at(-1).step) this.seek(this.wanted)
    this.wake()
  }

  setScene({ scene, edition, playing }) {
    Object.assign(this, { edition, wanted: null, stopped: false, playing: playing ?? this.playing })
    for (const card of [this.stage, ...this.sides]) if (scene.plots.includes(card.name)) card.setScene(scene)
    this.pair.forEach((select, position) => {
      select.replaceChildren(...scene.coordinates.map((name) => new Option(name)))
      select.selectedIndex = scene.viewed[position] ?? 0
    })
    const named = scene.names.join("").length < 25
    const keys = scene.names.slice(0, LEGEND_LIMIT).flatMap((name, regime) => [swatch(scene, regime, 24), `${regime + 1} ${named ? name : ""}`])
    this.legend.replaceChildren(scene.regimeWord, ...keys, scene.names.length > LEGEND_LIMIT ? "…" : "")
    this.arrange()
    this.report()
  }

  showGlimpse() {
    Object.assign(this, { glimpseSeconds: 0, searched: false })
    this.search.setScene(this.glimpses[0])
    this.story.textContent = this.glimpses[0].story
    this.clock.textContent = ""
    this.arrange()
  }

  // Whether the search is still on screen. Its last glimpse stays until the run arrives.
  playSearch(seconds) {
    if ((this.glimpseSeconds += seconds) < GLIMPSE_SECONDS || (this.glimpses.length === 1 && !this.searched)) return true
    this.glimpses.shift()
    const { searched } = this
    this.glimpses.length ? this.showGlimpse() : this.arrange()
    this.searched = searched
    return this.glimpses.length > 0
  }

  report(more = {}) {
    if (this.reel.scene == null || this.options.bare) return
    this.reported = this.reel.seconds
    this.source.report({ edition: this.edition, step: this.reel.step, playing: this.playing && this.visible, ...more })
  }

  get visible() {
    return this.shown.some((card) => card.width > 0) && !document.hidden
  }

  // The picture goes there at once. Its numbers follow, if they are not known yet.
  seek(step) {
    const { reel } = this
    Object.assign(this, { playing: false, wanted: step })
    reel.goTo(step)
    this.report({ step, still: true, resume: step < reel.frames[0].step })
    this.wake()
  }

  scrub(t) {
    const { frames, moments } = this.reel
    const entries = t >= frames[0]?.t ? frames : moments
    if (entries.length) this.seek(entries[Math.max(lastUpTo(entries, "t", t * (1 + 1e-9)), 0)].step)
  }

  press(command) {
    const { reel } = this
    if (reel.scene == null || this.options.locked) return
    const [at, steps] = [this.wanted ?? reel.step, this.source.everyStep]
    if (command === "reset" || (command === "play" && reel.finished)) {
      this.playing ||= command === "play"
      this.source.restart()
    } else if (command === "back") this.seek(steps ? Math.max(at - 1, 0) : reel.frames[Math.max(reel.index - 1, 0)].step)
    else if (command === "step" && !reel.finished && !this.stopped) this.seek(steps ? at + 1 : reel.between.to.step)
    else if (command === "play" && this.playing) this.seek(reel.step)
    else if (command === "play") {
      Object.assign(this, { playing: true, wanted: null })
      this.report()
    }
    this.wake()
  }

  wake() {
    this.dirty = true
    this.request ??= requestAnimationFrame((now) => this.tick(now))
  }

  tick(now) {
    const { reel } = this
    const seconds = Math.min((now - (this.then ?? now)) / 1000, LONGEST_TICK)
    Object.assign(this, { request: null, then: null })
    const searching = this.glimpses.length > 0 && this.playSearch(seconds)
    const running = !searching && reel.scene != null && this.playing && !reel.finished && this.visible
    const moved = running && reel.play(seconds * this.rate)
    if (running && (reel.finished || reel.seconds - this.reported > 1 || (moved && reel.ahead <= 0) || !this.wasRunning)) this.report()
    if (moved || this.dirty) this.paint(searching)
    this.wasRunning = running
    if (!(searching || (running && reel.ahead > 0))) return
    this.then = now
    this.request ??= requestAnimationFrame((next) => this.tick(next))
  }

  paint(searching) {
    const { reel, dirty } = this
    if (this.look == null) {
      const style = getComputedStyle(this.element)
      const colours = ["paper", "ink", "muted", "faint", "axis", "accent", "law"].map((name) => [name, style.getPropertyValue(`--${name}`)])
      this.look = { ...Object.fromEntries(colours), rem: parseFloat(getComputedStyle(document.documentElement).fontSize) }
      for (const card of this.cards) card.stale = true
      if (!this.look.ink) return (this.look = null) // it is not on the page yet
    }
    this.dirty = false
    if (searching) return this.search.paint({ scene: this.glimpses[0] }, this.look)
    if (reel.scene == null || !this.visible) return
    // The small plots take turns, and the map changes only with the numbers.
    const news = dirty || reel.moment !== this.described
    this.shown.forEach((card, place) => {
      const due = card.isLarge || place % 3 === this.turn % 3
      if (dirty || card.stale || (card.name === "errors" ? news : due)) card.paint(reel, this.look)
    })
    this.turn += 1
    const picture = `${this.edition} ${reel.seconds}`
    window.mixsdeFrames = (window.mixsdeFrames ?? 0) + (picture !== this.picture)
    this.picture = picture
    if (news) this.describe()
    if (this.shown.some((card) => card.stale && card.width > 40 && card.height > 40)) this.wake()
  }

  describe() {
    const { reel } = this
    const { moment, frame, scene } = reel
    const set = (node, text) => node.textContent === text || (node.textContent = text)
    const waiting = !this.playing && moment.step !== reel.step
    this.described = moment
    set(this.clock, waiting ? `t = ${shortNumber(frame.t, 4)} of ${shortNumber(scene.T, 6)} …` : moment.clock)
    set(this.story, `${scene.story} ${moment.story}`.trim())
    set(this.notes, moment.notes)
    set(this.playButton, reel.finished ? "Replay" : this.playing && !this.stopped ? "Pause" : "Play")
    this.notes.hidden = !moment.notes
    this.playButton.disabled = this.stopped === true
    this.buttons[0].disabled = reel.step === 0
    this.buttons[1].disabled = reel.finished || this.stopped === true
    this.slider.value = (SLIDER_STOPS * frame.t) / scene.T
    this.slider.ariaValueText = `t = ${shortNumber(frame.t, 4)}`
    for (const card of this.shown) card.describe?.(reel, waiting)
  }
}
