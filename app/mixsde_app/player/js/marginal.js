// The histogram along one of the viewed coordinates. A `turned` one lies on its side.

const OPENING = 0.15 // of a run, in which the bars may be a spike that no axis should follow
const FEW = 1000 // particles, whose bars are mostly noise
const MOST_HEADROOM = 2.5 // times the density's peak, meanwhile

class Marginal {
  constructor(card, position, along, turned) {
    Object.assign(this, { card, position, turned, height: new Scale("Density") })
    this.axes = turned ? new Axes(this.height, along) : new Axes(along, this.height)
    this.at = (place, height) => {
      const pixels = [along.at(place), this.height.at(Math.min(height, 2 * this.height.high))]
      return turned ? pixels.reverse() : pixels
    }
  }

  curve(pen, curve, ...style) {
    if (curve) this.axes.line(pen, ...(this.turned ? [curve.y, curve.x] : [curve.x, curve.y]), ...style)
  }

  // The axis has a goal that seldom changes, and glides to it. After a restart it is there at once.
  follow({ scene, moment }, tallest) {
    const { height } = this
    const { peak } = moment.scene.axes[this.position]
    const needed = 1.15 * Math.max(peak, moment.t > OPENING * scene.T ? tallest : Math.min(tallest, MOST_HEADROOM * peak))
    if (scene.M <= FEW) this.goal = 1.8 * peak
    else if (!(needed <= 1.12 * this.goal && needed > this.goal / 1.5) || moment.step === 0) this.goal = needed
    if (this.goal === height.high) return
    const arrives = moment.step === 0 || Math.abs(Math.log(this.goal / height.high)) < 0.01
    this.card.rescale(height, 0, arrives ? this.goal : height.high * (this.goal / height.high) ** 0.12)
  }

  paint(pen, look, reel, frozen) {
    const { scene, moment } = reel
    const { height, position } = this
    const own = moment.scene.axes[position] // which an edit since then may have changed
    this.axes.clipped(pen, () => {
      pen.globalAlpha = own.parts ? 0.6 : 1
      const { peaks, tallest } = paintLayers(pen, scene, own.edges, heightsNow(reel, position), this.at)
      pen.globalAlpha = 1
      this.cutOff = tallest > height.high
      if (!frozen) this.follow(reel, tallest)
      own.parts?.forEach((part, regime) => this.curve(pen, part, colourOf(scene, regime), 2))
      this.curve(pen, own.data, look.muted, 1.2)
      this.curve(pen, moment.curves?.[position] ?? own.curve, look.ink, 2)
      this.curve(pen, moment.law?.[position] ?? own.settled, look.law, 2.5, [6, 3])
      for (const { regime, place, floor, roof } of scene.axes.length === 1 ? peaks : []) {
        if (roof - floor < height.high / 9 || floor > 0.9 * height.high) continue
        const [x, y] = this.at(place, (floor + Math.min(roof, height.high)) / 2)
        if (this.card.gripNear(x, y)) continue
        pen.beginPath()
        pen.roundRect(x - 0.5 * look.rem, y - 0.45 * look.rem, look.rem, 0.9 * look.rem, 4)
        pen.fillStyle = look.paper
        pen.fill()
        label(pen, look, regime + 1, x, y)
      }
    })
  }
}
