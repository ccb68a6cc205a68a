// The large picture: the particles, and their histogram against the exact density.

const TRAILED = 60 // particles
const TRAIL_SECONDS = 0.25

const GRAB = 14 // pixels
const PATIENCE = 250 // ms; a drag sends its next place when the last is shown, or after this long

const jitter = (particle) => (((particle * 0.6180339887) % 1) - 0.5) * 0.76

class Stage extends Card {
  constructor(onGesture, repaint) {
    super("particles", "Particles", "Each dot is one particle, in the colour of its regime. The bars count all of them.")
    Object.assign(this, { onGesture, repaint, homes: [], grips: [] })
    this.listen()
  }

  setScene(scene) {
    const flat = scene.axes.length === 1
    if (flat !== this.flat) {
      const [x, y] = [new Scale(), new Scale("Regime", 0, 1, { whole: flat })]
      this.cloud = new Axes(x, y)
      this.marginals = [new Marginal(this, 0, x, false), ...(flat ? [] : [new Marginal(this, 1, y, true)])]
      this.axes = [this.cloud, ...this.marginals.map((one) => one.axes)]
      this.homes = []
    }
    Object.assign(this, { flat, scene, stale: true, sentAt: -Infinity })
    if (this.held?.grip) return this.sendDrag() // the axes wait, or they would move under the pointer
    // An axis moves only when its content leaves it, or shrinks well inside it.
    const homes = scene.axes.map(({ edges, label }, axis) => {
      const [low, high, old] = [edges[0], edges.at(-1), this.homes[axis]]
      const stays = old?.label === label && old.low <= low && high <= old.high && high - low > 0.7 * (old.high - old.low)
      return stays ? old : { label, low: low - 0.03 * (high - low), high: high + 0.03 * (high - low) }
    })
    if (scene.question !== this.question || homes.some((home, axis) => home !== this.homes[axis])) this.zoomed = null
    Object.assign(this, { homes, question: scene.question })
  }

  arrange(rem, scene) {
    const [left, right, top, bottom] = [3.3 * rem, this.width - 0.6 * rem, 0.4 * rem, this.height - 1.9 * rem]
    const { x, y } = this.cloud
    const spans = this.zoomed ?? this.homes
    Object.assign(x, spans[0])
    if (this.flat) {
      const waist = top + 0.58 * (bottom - top)
      Object.assign(y, { low: 0.5, high: scene.names.length + 0.5 })
      this.marginals[0].axes.place(left, top, right, waist - 0.4 * rem)
      return this.cloud.place(left, waist + 0.4 * rem, right, bottom)
    }
    Object.assign(y, spans[1])
    const side = 0.15 * Math.min(right - left, bottom - top)
    const [width, height] = [right - side - left, bottom - top - side]
    const unit = Math.max((x.high - x.low) / width, (y.high - y.low) / height)
    for (const [scale, size] of scene.equalUnits ? [[x, width], [y, height]] : []) {
      const middle = (scale.low + scale.high) / 2
      Object.assign(scale, { low: middle - (unit * size) / 2, high: middle + (unit * size) / 2 })
    }
    this.marginals[0].axes.place(left, top, right - side, top + side - 4)
    this.marginals[1].axes.place(right - side + 4, top + side, right, bottom)
    this.cloud.place(left, top + side, right - side, bottom)
  }

  paintBack(pen, look, scene) {
    this.stamps = new Stamps(scene, look, this.density)
    this.cloud.paint(pen, look)
    if (this.flat) return this.marginals[0].axes.paint(pen, look, { below: false })
    this.cloud.clipped(pen, () => {
      pen.globalAlpha = 0.6
      for (const { x, y } of scene.contours) this.cloud.line(pen, x, y, look.ink, 1)
      pen.fillStyle = look.ink
      for (let i = 0; i < scene.data?.x.length; i++) {
        const [x, y] = [this.cloud.x.at(scene.data.x[i]), this.cloud.y.at(scene.data.y[i])]
        pen.fillRect(x - 3, y - 0.5, 6, 1)
        pen.fillRect(x - 0.5, y - 3, 1, 6)
      }
    })
  }

  // Where each particle is, in pixels. A transport is a jump, and everything else a glide.
  pixels({ from, to, share }, transports) {
    const count = from.regimes.length
    if (this.xs?.length !== count) [this.xs, this.ys] = [new Float32Array(count), new Float32Array(count)]
    const { x, y } = this.cloud
    const up = (frame, i) => (this.flat ? frame.regimes[i] + 1 + jitter(i) : coordinate(frame, 1, i))
    let beyond = 0
    for (let i = 0; i < count; i++) {
      const next = coordinate(to, 0, i) === coordinate(to, 0, i) && !(transports && to.regimes[i] !== from.regimes[i]) ? to : from
      const across = x.at(coordinate(from, 0, i) * (1 - share) + coordinate(next, 0, i) * share)
      this.ys[i] = y.at(up(from, i) * (1 - share) + up(next, i) * share)
      const inside = this.cloud.holds(across, this.ys[i])
      this.xs[i] = inside ? across : NaN
      beyond += !inside && across === across
    }
    this.beyond = beyond / count
  }

  paintTrails(pen, reel, { index, from }) {
    const first = Math.max(Math.min(lastUpTo(reel.frames, "seconds", reel.seconds - TRAIL_SECONDS), index - 1), 0)
    Object.assign(pen, { lineWidth: 1, globalAlpha: 0.5 })
    for (let i = 0; i < Math.min(TRAILED, from.regimes.length); i++) {
      pen.beginPath()
      pen.moveTo(this.xs[i], this.ys[i])
      for (let k = index; k >= first && reel.frames[k].regimes[i] === from.regimes[i]; k--) {
        pen.lineTo(this.cloud.x.at(coordinate(reel.frames[k], 0, i)), this.cloud.y.at(coordinate(reel.frames[k], 1, i)))
      }
      pen.strokeStyle = colourOf(reel.scene, from.regimes[i])
      pen.stroke()
    }
    pen.globalAlpha = 1
  }

  paintStarts(pen, look, scene) {
    Object.assign(pen, { lineWidth: 2.5, strokeStyle: look.ink })
    for (const start of scene.starts) {
      const [x, y] = [this.cloud.x.at(start.x), this.cloud.y.at(this.flat ? start.regime + 1 : start.y)]
      pen.stroke(new Path2D(`M${x - 5} ${y - 5}l10 10m0 -10l-10 10`))
    }
  }

  paintFront(pen, look, reel) {
    const { scene, between } = reel
    if (scene.veiled) return
    this.grips = gripsOf(this)
    for (const marginal of this.marginals) marginal.paint(pen, look, reel, this.held?.grip != null)
    this.pixels(between, scene.transports)
    if (!this.flat && scene.trails) this.cloud.clipped(pen, () => this.paintTrails(pen, reel, between))
    this.stamps.print(pen, this.xs, this.ys, between.from.regimes)
    this.cloud.clipped(pen, () => this.paintStarts(pen, look, scene))
    paintGrips(pen, look, this)
  }

  describe({ scene, moment }) {
    if (this.bare) return this.say(moment.key)
    const beyond = this.beyond >= 0.02 && `${Math.round(100 * this.beyond)}% are beyond the axes`
    const cutOff = this.marginals.some((one) => one.cutOff) && "tall bars are cut off"
    this.say([scene.drawn, moment.key, cutOff, beyond || (this.onGesture && scene.hint)].filter(Boolean).join("; "))
  }

  zoom(change) {
    const scales = this.flat ? [this.cloud.x] : [this.cloud.x, this.cloud.y]
    const spans = scales.map((scale, axis) => ({ label: scale.label, ...change(scale, axis) }))
    if (spans.every(({ low, high }) => high - low > 1e-12 * Math.abs(high) && high - low < 1e300)) this.zoomed = spans
    this.stale = true
    this.repaint()
  }

  gripNear(across, up) {
    const distance = ({ at }) => Math.hypot(at[0] - across, at[1] - up)
    return (this.onGesture ? this.grips : []).filter((grip) => distance(grip) < GRAB).sort((a, b) => distance(a) - distance(b))[0]
  }

  read(axes, across, up) {
    const grip = this.held?.grip ?? this.gripNear(across, up)
    return grip ? `${grip.name} of component ${grip.regime + 1}` : super.read(axes, across, up)
  }

  sendDrag(last = false) {
    const { held } = this
    if (!held.unsent || !(last || performance.now() - this.sentAt > PATIENCE)) return
    ;[held.unsent, this.sentAt] = [false, performance.now()]
    this.onGesture({ drag: held.id, regime: held.grip.regime, ...held.grip.pull(held.by) })
  }

  // Drag a grip to change its component, or anywhere else to pan. A click starts the particles there.
  listen() {
    const canvas = this.front
    canvas.onpointerdown = ({ button, offsetX, offsetY, pointerId, timeStamp }) => {
      if (button || !this.axes.some((one) => one.holds(offsetX, offsetY))) return
      this.held = { grip: this.gripNear(offsetX, offsetY), at: [offsetX, offsetY], by: [0, 0], id: timeStamp }
      canvas.setPointerCapture(pointerId)
    }
    canvas.addEventListener("touchstart", (event) => this.held?.grip && event.preventDefault())
    canvas.onpointermove = ({ offsetX, offsetY }) => {
      const { held } = this
      const grip = held ? held.grip : this.gripNear(offsetX, offsetY)
      canvas.style.cursor = grip ? { "1,0": "ew-resize", "0,1": "ns-resize", "1,1": "move" }[grip.free] : ""
      if (grip && grip.regime !== this.touched) {
        this.touched = grip.regime
        this.repaint()
      }
      if (held == null) return
      const [before, by] = [held.by, [offsetX - held.at[0], offsetY - held.at[1]]]
      if (!(held.dragged ||= Math.hypot(...by) > 4)) return
      held.by = by.map((pixels, axis) => pixels * (grip?.free[axis] ?? 1))
      if (grip) {
        held.unsent = true
        this.sendDrag()
        return this.repaint()
      }
      this.zoom(({ low, high, factor }, axis) => {
        const shift = (before[axis] - by[axis]) / factor
        return { low: low + shift, high: high + shift }
      })
    }
    canvas.onpointerup = canvas.onpointercancel = ({ type }) => {
      const { held, cloud } = this
      if (held?.grip) this.sendDrag(true)
      this.held = null
      if (held?.grip) {
        this.setScene(this.scene)
        this.repaint()
      } else if (type === "pointerup" && held && !held.dragged && this.scene.takesStart && cloud.holds(...held.at)) {
        this.onGesture?.({ start: [cloud.x.valueAt(held.at[0]), cloud.y.valueAt(held.at[1])] })
      }
    }
    canvas.onwheel = (event) => {
      if (this.cloud == null) return
      event.preventDefault()
      const growth = Math.exp(Math.max(Math.min(event.deltaY, 200), -200) / 600)
      this.zoom((scale, axis) => {
        const pivot = scale.valueAt([event.offsetX, event.offsetY][axis])
        return { low: pivot + growth * (scale.low - pivot), high: pivot + growth * (scale.high - pivot) }
      })
    }
    this.unzoom = button("Reset the view", () => {
      Object.assign(this, { zoomed: null, stale: true })
      this.repaint()
    }, { hidden: true })
    this.picture.append(this.unzoom)
  }

  follow() {
    this.unzoom.hidden = this.zoomed == null
  }
}

// A target's search, in the stage's place: the particles at each stage, under the parts so far.
class SearchPlot extends Card {
  constructor() {
    super("particles", "Searching", "The density is raised to a power that grows from 0, which is flat, to 1.")
  }

  setScene(glimpse) {
    this.axes = [new Axes(...glimpse.axes.map(({ label, low, high }) => new Scale(label, low, high)))]
    this.stale = true
    this.say(glimpse.caption)
  }

  paintBack(pen, look) {
    this.axes[0].paint(pen, look)
  }

  paintFront(pen, look, { scene: glimpse }) {
    const [axes] = this.axes
    const pixels = [glimpse.x.map((x) => axes.x.at(x)), glimpse.y.map((y) => axes.y.at(y))]
    new Stamps(glimpse, look, this.density).print(pen, ...pixels, glimpse.parts)
    axes.clipped(pen, () => glimpse.outlines.forEach(({ x, y }) => axes.line(pen, x, y, look.ink, 1)))
  }
}
