// A regime is told by its colour, and also by its shape or its number.

const OUTLINES = [
  null, // a circle
  [[0, -1.2], [1.15, 0.85], [-1.15, 0.85]],
  [[-0.85, -0.85], [0.85, -0.85], [0.85, 0.85], [-0.85, 0.85]],
  [[0, -1.25], [0.95, 0], [0, 1.25], [-0.95, 0]],
  [[0, 1.2], [1.15, -0.85], [-1.15, -0.85]],
  [[-1, -3], [1, -3], [1, -1], [3, -1], [3, 1], [1, 1], [1, 3], [-1, 3], [-1, 1], [-3, 1], [-3, -1], [-1, -1]].map(
    (corner) => corner.map((value) => value * 0.38),
  ),
]

const colourOf = (scene, regime) => scene.colours[regime % scene.colours.length]

function outline(pen, regime, x, y, radius) {
  const corners = OUTLINES[regime % OUTLINES.length]
  pen.beginPath()
  if (corners == null) pen.arc(x, y, radius, 0, 2 * Math.PI)
  for (const [across, up] of corners ?? []) pen.lineTo(x + radius * across, y + radius * up)
  pen.closePath()
}

function mark(pen, scene, regime, x, y, radius, edge) {
  outline(pen, regime, x, y, radius)
  Object.assign(pen, { fillStyle: colourOf(scene, regime), strokeStyle: edge, lineWidth: 1 })
  pen.fill()
  if (edge) pen.stroke()
}

function swatch(scene, regime, size, edge, alpha = 1) {
  const canvas = element("canvas", { width: Math.ceil(size * 1.35), height: Math.ceil(size * 1.35) })
  const pen = Object.assign(canvas.getContext("2d"), { globalAlpha: alpha })
  mark(pen, scene, regime, canvas.width / 2, canvas.width / 2, size / 2, edge)
  return canvas
}

// Copying a small picture is far quicker than filling a shape. They are larger when they are few.
class Stamps {
  constructor(scene, look, density) {
    const few = scene.M <= 30
    const size = (few ? 0.8 : 0.32) * look.rem * density
    this.density = density
    this.made = []
    this.make = (regime) => swatch(scene, regime, size, few ? look.ink : null, few ? 1 : 0.75)
  }

  // At xs and ys, which are pixels.
  print(pen, xs, ys, regimes) {
    pen.save()
    pen.resetTransform()
    for (let i = 0; i < regimes.length; i++) {
      const stamp = (this.made[regimes[i]] ??= this.make(regimes[i]))
      const half = stamp.width / 2
      if (xs[i] === xs[i]) pen.drawImage(stamp, Math.round(xs[i] * this.density - half), Math.round(ys[i] * this.density - half))
    }
    pen.restore()
  }
}

function label(pen, look, text, x, y) {
  Object.assign(pen, { font: `${0.72 * look.rem}px ${FONT}`, textAlign: "center", textBaseline: "middle", fillStyle: look.ink })
  pen.fillText(text, x, y + 0.5)
}

// The histogram on screen, as heights[regime · bins + bin], between two moments' own.
function heightsNow(reel, position) {
  const index = Math.max(lastUpTo(reel.moments, "step", reel.step), 0)
  const [from, to] = [reel.moments[index], reel.moments[index + 1]]
  const heights = from.heights[position]
  if (to?.scene !== from.scene) return heights
  const share = (reel.between.t - from.t) / (to.t - from.t)
  return heights.map((height, i) => height + share * (to.heights[position][i] - height))
}

// Stacked by regime, with one outline for each. `at` gives the pixels for a place and a height.
function paintLayers(pen, scene, edges, heights, at) {
  const bins = edges.length - 1
  let floor = new Float32Array(bins)
  const peaks = []
  for (let regime = 0; regime * bins < heights.length; regime++) {
    const own = heights.subarray(regime * bins, (regime + 1) * bins)
    const [first, last] = [own.findIndex(Boolean), own.findLastIndex(Boolean)]
    if (first < 0) continue
    const roof = floor.map((height, bin) => height + own[bin])
    pen.beginPath()
    for (let bin = first; bin <= last; bin++) for (const edge of [bin, bin + 1]) pen.lineTo(...at(edges[edge], roof[bin]))
    for (let bin = last; bin >= first; bin--) for (const edge of [bin + 1, bin]) pen.lineTo(...at(edges[edge], floor[bin]))
    pen.fillStyle = colourOf(scene, regime)
    pen.fill()
    // The median of a high power stays near the peak, but does not jump from bin to bin.
    const tallest = Math.max(...own)
    let sum = 0
    const sums = Array.from(own, (height) => (sum += (height / tallest) ** 6))
    const bin = sums.findIndex((value) => value >= sum / 2)
    peaks.push({ regime, place: (edges[bin] + edges[bin + 1]) / 2, floor: floor[bin], roof: roof[bin] })
    floor = roof
  }
  return { peaks, tallest: Math.max(...floor) }
}
