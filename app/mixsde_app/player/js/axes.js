// A pair of axes on a canvas, and the card that holds one plot.

const FONT = "Roboto, Helvetica, Arial, sans-serif"

function shortNumber(value, digits = 3) {
  const rounded = Number(value.toPrecision(digits))
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e7)
  const text = plain ? rounded.toLocaleString("en", { maximumFractionDigits: 20 }) : rounded.toExponential()
  return text.replaceAll("-", "−").replace("e+", "e")
}

// With as many digits as tell it from a neighbour that is `step` away.
function numberBeside(value, step) {
  const digits = Math.floor(Math.log10(Math.abs(value) || step)) - Math.floor(Math.log10(step)) + 1
  return shortNumber(Math.abs(value) < step / 1e3 ? 0 : value, Math.min(Math.max(digits, 1), 16))
}

class Scale {
  constructor(label = "", low = 0, high = 1, options = {}) {
    Object.assign(this, { label, low, high, ...options })
  }

  place(start, end) {
    const [low, high] = this.log ? [Math.log(this.low), Math.log(this.high)] : [this.low, this.high]
    Object.assign(this, { start, end, zero: low, factor: (end - start) / (high - low) })
  }

  at(value) {
    return this.start + ((this.log ? Math.log(value) : value) - this.zero) * this.factor
  }

  valueAt(pixel) {
    const value = this.zero + (pixel - this.start) / this.factor
    return this.log ? Math.exp(value) : value
  }

  // Pairs of a value and its text, at least `room` pixels apart.
  ticks(room) {
    const most = Math.max(Math.abs(this.end - this.start) / room, 1.5)
    if (this.log) {
      const stride = Math.ceil(Math.log10(this.high / this.low) / most)
      const values = Array.from({ length: 20 }, (_, i) => 10 ** (-i * stride))
      return values.filter((value) => value >= this.low).map((value) => [value, shortNumber(value)])
    }
    const least = Math.max((this.high - this.low) / most, this.whole ? 1 : 0)
    const decade = 10 ** Math.floor(Math.log10(least))
    const step = [1, 2, 5, 10].map((m) => m * decade).find((size) => size >= least)
    const first = Math.ceil(this.low / step - 1e-9)
    const count = Math.min(Math.floor(this.high / step + 1e-9) - first + 1, 40)
    return Array.from({ length: count }, (_, i) => [(first + i) * step, numberBeside((first + i) * step, step)])
  }

  read(pixel) {
    const value = this.valueAt(pixel)
    const text = this.whole ? Math.round(value) : numberBeside(value, Math.abs(this.valueAt(pixel + 2) - value))
    return `${this.label} ${text}`
  }
}

class Axes {
  constructor(x, y) {
    Object.assign(this, { x, y })
  }

  place(left, top, right, bottom) {
    this.x.place(left, right)
    this.y.place(bottom, top)
  }

  holds(across, up) {
    return this.x.start <= across && across <= this.x.end && this.y.end <= up && up <= this.y.start
  }

  clipped(pen, paint) {
    pen.save()
    pen.beginPath()
    pen.rect(this.x.start, this.y.end, this.x.end - this.x.start, this.y.start - this.y.end)
    pen.clip()
    paint()
    pen.restore()
  }

  // A value that is not a number breaks the line.
  line(pen, xs, ys, colour, width = 1.5, dashes = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" })
    pen.setLineDash(dashes)
    pen.beginPath()
    let broken = true
    for (let i = 0; i < xs.length; i++) {
      const [x, y] = [this.x.at(xs[i] ?? NaN), this.y.at(ys[i] ?? NaN)]
      if (Number.isFinite(x + y)) pen[broken ? "moveTo" : "lineTo"](x, Math.max(Math.min(y, 1e5), -1e5))
      broken = !Number.isFinite(x + y)
    }
    pen.stroke()
    pen.setLineDash([])
  }

  paint(pen, look, { below = true } = {}) {
    const { x, y } = this
    const { rem } = look
    const rule = (colour, ...box) => {
      pen.fillStyle = colour
      pen.fillRect(...box.map(Math.round))
    }
    const write = (text, across, up, align, baseline, size, room) => {
      Object.assign(pen, { fillStyle: look.muted, textAlign: align, textBaseline: baseline, font: `${size * rem}px ${FONT}` })
      pen.fillText(text, across, up, room)
    }
    const widest = Math.max(...x.ticks(4 * rem).map(([, text]) => text.length))
    for (const [value, text] of x.ticks(Math.max(4, 0.5 * widest + 1) * rem)) {
      rule(look.faint, x.at(value), y.end, 1, y.start - y.end)
      if (below) write(text, x.at(value), y.start + 0.25 * rem, "center", "top", 0.6875)
    }
    for (const [value, text] of y.ticks(y.whole ? 1.1 * rem : Math.max(1.7 * rem, (y.start - y.end) / 8))) {
      if (!y.whole) rule(look.faint, x.start, y.at(value), x.end - x.start, 1)
      write(text, x.start - 0.3 * rem, y.at(value), "right", "middle", 0.6875, x.start - 1.2 * rem)
    }
    rule(look.axis, x.start, y.start, x.end - x.start, 1)
    rule(look.axis, x.start, y.end, 1, y.start - y.end)
    if (below) write(x.label, (x.start + x.end) / 2, y.start + 1.05 * rem, "center", "top", 0.75, x.end - x.start)
    pen.save()
    pen.rotate(-Math.PI / 2)
    const room = y.start - y.end + 0.8 * rem
    write(0.3 * rem * y.label.length > room ? (y.brief ?? y.label) : y.label, -(y.start + y.end) / 2, 0.15 * rem, "center", "top", 0.75, room)
    pen.restore()
  }
}

// Its back holds what seldom changes. A kind of plot has `arrange`, `paintBack` and `paintFront`.
class Card {
  constructor(name, title, explanation) {
    this.name = name
    this.caption = element("span", { className: "caption" })
    this.title = element("b", { tabIndex: 0, role: "term", ariaDescription: explanation }, title)
    this.enlarge = button("⤢", null, { ariaLabel: `Enlarge ${title}`, className: "enlarge" })
    this.back = element("canvas", { ariaHidden: "true" })
    this.front = element("canvas", { role: "img", ariaLabel: title })
    this.readout = element("output", { ariaLive: "off" })
    this.picture = element("div", { className: "picture" }, this.back, this.front, this.readout)
    const heading = element("figcaption", {}, element("span", {}, this.title, this.caption), this.enlarge)
    const meaning = element("p", { className: "meaning", ariaHidden: "true" }, explanation)
    this.element = element("figure", { className: name }, heading, meaning, this.picture)
    this.axes = []
    this.front.addEventListener("pointermove", ({ offsetX, offsetY }) => {
      const axes = this.axes.find((one) => one.holds(offsetX, offsetY))
      this.readout.textContent = axes ? this.read(axes, offsetX, offsetY) : ""
    })
    this.front.addEventListener("pointerleave", () => (this.readout.textContent = ""))
  }

  read(axes, across, up) {
    return `${axes.x.read(across)}, ${axes.y.read(up)}`
  }

  get isLarge() {
    return this.element.classList.contains("large")
  }

  say(text) {
    if (this.caption.textContent !== text) this.caption.textContent = text
  }

  // Of a scale that has just been given other ends.
  rescale(scale, low, high) {
    Object.assign(scale, { low, high })
    this.stale = true
  }

  penFor(canvas) {
    const pen = canvas.getContext("2d")
    pen.setTransform(this.density, 0, 0, this.density, 0, 0)
    pen.clearRect(0, 0, this.width, this.height)
    return pen
  }

  paint(reel, look) {
    if (!(this.width > 40 && this.height > 40)) return
    this.follow?.(reel)
    if (this.stale) {
      this.density = Math.min(devicePixelRatio, 2)
      for (const canvas of [this.back, this.front]) {
        const [width, height] = [this.width, this.height].map((size) => Math.round(size * this.density))
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
      }
      this.arrange(look.rem, reel.scene)
      this.paintBack(this.penFor(this.back), look, reel.scene)
      this.stale = false
    }
    this.paintFront(this.penFor(this.front), look, reel)
  }

  arrange(rem) {
    this.axes[0].place(3.3 * rem, 0.4 * rem, this.width - 0.9 * rem, this.height - 1.9 * rem)
  }
}
