// The small plots: a few paths, the histogram's error, and three numbers as time runs.

class PathsPlot extends Card {
  constructor() {
    super("paths", "Paths", "Where a few particles have been. Each line takes the colour of its regime.")
  }

  setScene(scene) {
    const [low, high] = scene.pathRange
    const margin = 0.05 * (high - low)
    const time = scene.stationary ? new Scale("Time before now", -scene.pathWindow, 0) : new Scale("Time", 0, scene.T)
    this.axes = [new Axes(time, new Scale(scene.firstAxis, low - margin, high + margin))]
    this.stale = true
    this.say("a mark at each switch")
  }

  paintBack(pen, look) {
    this.axes[0].paint(pen, look)
  }

  // Particles that began in different regimes, as far as there are such.
  chosen(reel) {
    const { regimes } = reel.frames[0]
    const firsts = [...new Set(regimes)].map((regime) => regimes.indexOf(regime))
    const count = Math.min(reel.scene.stationary ? 3 : 8, regimes.length)
    return [...new Set([...firsts, ...Array(count).keys()])].slice(0, count)
  }

  paintFront(pen, look, reel) {
    const [{ scene, frames, between }, [axes]] = [reel, this.axes]
    const origin = scene.stationary ? between.t : 0
    const first = scene.stationary ? Math.max(lastUpTo(frames, "t", origin - scene.pathWindow), 0) : 0
    const shown = frames.slice(first, between.index + 1)
    const times = shown.map((frame) => frame.t - origin)
    axes.clipped(pen, () => {
      for (const i of this.chosen(reel)) {
        const xs = shown.map((frame) => coordinate(frame, 0, i))
        for (let start = 0, end = 1; end < shown.length; end++) {
          const [regime, next] = [shown[start].regimes[i], shown[end].regimes[i]]
          if (next === regime && end < shown.length - 1) continue
          axes.line(pen, times.slice(start, end + 1), xs.slice(start, end + 1), colourOf(scene, regime), 1.2)
          if (next !== regime) mark(pen, scene, next, axes.x.at(times[end]), axes.y.at(xs[end]), 0.2 * look.rem, look.ink)
          start = end
        }
      }
    })
  }
}

class ErrorMap extends Card {
  constructor() {
    super("errors", "Histogram − density", "Red where there are too many particles, and grey where there are too few. Fine speckle is only noise.")
  }

  setScene(scene) {
    this.axes = [new Axes(...scene.axes.map(({ label, edges }) => new Scale(label, edges[0], edges.at(-1))))]
    this.stale = true
    this.say("red: too many")
  }

  paintBack(pen, look) {
    this.axes[0].paint(pen, look)
  }

  paintFront(pen, look, { moment }) {
    const [xs, ys] = [this.axes[0].x, this.axes[0].y].map((scale, axis) => moment.scene.axes[axis].edges.map((edge) => Math.round(scale.at(edge))))
    moment.excess?.forEach((value, cell) => {
      if (Math.abs(value) < 6) return
      const [i, j] = [Math.floor(cell / (ys.length - 1)), cell % (ys.length - 1)]
      Object.assign(pen, { globalAlpha: Math.abs(value) / 127, fillStyle: value > 0 ? look.law : look.ink })
      pen.fillRect(xs[i], ys[j + 1], xs[i + 1] - xs[i], ys[j] - ys[j + 1])
    })
    pen.globalAlpha = 1
  }
}

// A number against time. The line's head moves on between moments.
class Timeline extends Card {
  setScene(scene, y) {
    this.axes = [new Axes(new Scale("Time", 0, scene.T), y)]
    this.stale = true
  }

  series(reel, read) {
    const last = lastUpTo(reel.moments, "step", reel.step)
    const past = reel.moments.slice(0, last + 1)
    const [ts, ys] = [past.map((moment) => moment.t), past.map((moment) => read(moment) ?? NaN)]
    const [next, { t }] = [reel.moments[last + 1], reel.between]
    if (next == null || !(t > ts.at(-1))) return [ts, ys]
    const share = (t - ts.at(-1)) / (next.t - ts.at(-1))
    return [[...ts, t], [...ys, ys.at(-1) + share * ((read(next) ?? NaN) - ys.at(-1))]]
  }

  paintBack(pen, look, scene) {
    const [axes] = this.axes
    axes.paint(pen, look)
    axes.clipped(pen, () => this.goals(scene, look).forEach(([ys, colour]) => axes.line(pen, scene.goals.t, ys, colour, 1.5, [5, 4])))
  }
}

class Occupancy extends Timeline {
  constructor() {
    super("occupancy", "Occupancy", "The share of the particles in each regime. It should come to each component's mass.")
  }

  setScene(scene) {
    const tallest = Math.max(1 / scene.names.length, ...scene.goals.occupancy.map((shares) => Math.max(...shares)))
    super.setScene(scene, new Scale("Share", 0, Math.min(1.25 * tallest, 1.05)))
    this.say(scene.occupancyKey)
  }

  follow({ moment }) {
    const [{ y }, tallest] = [this.axes[0], Math.max(...(moment.occupancy ?? []))]
    if (tallest > 0.96 * y.high) this.rescale(y, 0, Math.min(1.3 * tallest, 1.05))
  }

  goals(scene) {
    return scene.goals.occupancy.map((shares, regime) => [shares, colourOf(scene, regime)])
  }

  // Earlier regimes are drawn wider, so that equal shares don't hide each other.
  paintFront(pen, look, reel) {
    const [[axes], count] = [this.axes, reel.scene.names.length]
    for (let regime = 0; regime < count; regime++) {
      const [ts, ys] = this.series(reel, (moment) => moment.occupancy?.[regime])
      axes.line(pen, ts, ys, colourOf(reel.scene, regime), count > 3 ? 1.5 : 1.5 * (count - regime))
      mark(pen, reel.scene, regime, axes.x.at(ts.at(-1)), axes.y.at(ys.at(-1)), (count > 3 ? 0.2 : 0.14 + 0.08 * (count - regime)) * look.rem)
    }
  }
}

class Estimate extends Timeline {
  constructor() {
    super("estimate", "Estimate", "The observable's mean over all the particles. The band is two standard errors.")
  }

  setScene(scene) {
    if (scene.estimates == null) return super.setScene(scene, this.axes[0]?.y ?? new Scale())
    const [low, high] = scene.estimates
    const margin = 0.15 * (high - low) || 0.05 * Math.abs(high) || 1
    const same = scene.question === this.question && scene.observable === this.axes[0].y.label
    this.question = scene.question
    super.setScene(scene, same ? this.axes[0].y : new Scale(scene.observable, low - margin, high + margin, { brief: "Mean" }))
  }

  follow({ scene, moment: { t, estimate } }) {
    const { y } = this.axes[0]
    if (estimate == null || t <= 0.02 * scene.T || (y.low <= estimate && estimate <= y.high)) return
    const spare = (Math.max(y.high, estimate) - Math.min(y.low, estimate)) / 3
    this.rescale(y, estimate < y.low ? estimate - spare : y.low, estimate > y.high ? estimate + spare : y.high)
  }

  goals(scene, look) {
    return [[scene.goals.mean, look.ink]]
  }

  describe({ moment }, waiting) {
    this.say(waiting ? "…" : moment.estimateText)
  }

  paintFront(pen, look, reel) {
    const [axes] = this.axes
    const [ts, means] = this.series(reel, (moment) => moment.estimate)
    const [, bars] = this.series(reel, (moment) => moment.bar)
    const known = [...ts.keys()].filter((i) => Number.isFinite(means[i] + bars[i]))
    axes.clipped(pen, () => {
      pen.beginPath()
      for (const i of known) pen.lineTo(axes.x.at(ts[i]), axes.y.at(means[i] + bars[i]))
      for (const i of known.reverse()) pen.lineTo(axes.x.at(ts[i]), axes.y.at(means[i] - bars[i]))
      Object.assign(pen, { fillStyle: look.accent, globalAlpha: 0.22 })
      pen.fill()
      pen.globalAlpha = 1
      axes.line(pen, ts, means, look.accent)
    })
  }
}

class Distance extends Timeline {
  constructor() {
    super("distance", "Distance", "Total variation distance (TVD): the share of the particles that would have to move for the histogram to be exact.")
  }

  setScene(scene) {
    super.setScene(scene, new Scale("TVD", Math.min(scene.floor || 0.01, 0.1) / 4, 1.2, { log: true }))
  }

  goals(scene, look) {
    return [[scene.goals.t.map(() => scene.floor), look.ink]]
  }

  describe({ moment }, waiting) {
    this.say(waiting ? "…" : moment.distanceText)
  }

  paintFront(pen, look, reel) {
    this.axes[0].clipped(pen, () => this.axes[0].line(pen, ...this.series(reel, (moment) => moment.tvd), look.accent, 2))
  }
}
