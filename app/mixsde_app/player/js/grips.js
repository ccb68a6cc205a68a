// The points by which a component is dragged. Each has its place `at` in pixels, the ways in which
// it can go, and `pull`, which says what a move by so many pixels asks of the component.

const REACH = 1.5 // the ellipse's radius, in widths
const MOST_SHAPED = 4 // components; with more, only the one last touched shows its shape's grips
const SHORTEST = 3 // pixels

const clamped = (value, low, high) => Math.min(Math.max(value, low), high)

function centreGrip({ cloud: { x, y }, flat }, { regime, ...place }) {
  return {
    name: "Centre",
    at: [x.at(place.x), y.at(flat ? regime + 1 : place.y)],
    free: [1, flat ? 0 : 1],
    pull: ([across, up]) => ({ shift: [across / x.factor, up / y.factor] }),
  }
}

// On the component's own curve: one at the top, and one on each shoulder.
function curveGrips({ marginals: [{ axes }], scene }, { regime, x, spread }) {
  const curve = scene.axes[0].parts?.[regime]
  if (curve == null) return []
  const [peak, mass] = [Math.max(...curve.y), scene.goals.occupancy[regime]?.[0]]
  const height = {
    name: "Height",
    at: [axes.x.at(curve.x[curve.y.indexOf(peak)]), axes.y.at(peak)],
    free: [0, 1],
    // The whole keeps its area, so the peak can only approach the height that it would have alone.
    pull([, up]) {
      const share = clamped((mass * (peak + up / axes.y.factor)) / peak, Math.min(0.005, mass), Math.max(0.995, mass))
      return { gain: share / (1 - share) / (mass / (1 - mass)) }
    },
  }
  const widths = (spread ? [-1, 1] : []).map((side) => {
    const [place, pixels] = [x + side * Math.sqrt(spread[0][0]), Math.sqrt(spread[0][0]) * axes.x.factor]
    const level = curve.y[Math.max(curve.x.findLastIndex((value) => value <= place), 0)]
    const pull = ([across]) => ({ stretch: [[Math.max(pixels + side * across, SHORTEST) / pixels]] })
    return { name: "Width", at: [axes.x.at(place), axes.y.at(level)], free: [1, 0], pull }
  })
  return mass < 1 ? [height, ...widths] : widths
}

// Its two half-axes, as they lie on the screen.
function ellipseOf({ x, y }, { spread: [[a, b], [, c]] }) {
  const [xx, xy, yy] = [a * x.factor ** 2, b * x.factor * y.factor, c * y.factor ** 2]
  const angle = xy ? Math.atan2(2 * xy, xx - yy) / 2 : 0
  return [angle, angle - Math.PI / 2].map((turn) => {
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)]
    const length = REACH * Math.sqrt(Math.max(xx * cos * cos + 2 * xy * cos * sin + yy * sin * sin, 1e-12))
    return [length * cos, length * sin]
  })
}

// The one that is pulled follows the pointer. The other turns with it, and keeps its length.
function ellipseGrips({ cloud }, handle) {
  if (handle.spread == null) return []
  const [halves, factors] = [ellipseOf(cloud, handle), [cloud.x.factor, cloud.y.factor]]
  return halves.map((u, index) => ({
    name: "Shape",
    at: [cloud.x.at(handle.x) + u[0], cloud.y.at(handle.y) + u[1]],
    free: handle.turns ? [1, 1] : [1 - index, index],
    pull(by) {
      const [pulled, length] = [[u[0] + by[0], u[1] + by[1]], Math.hypot(...u)]
      const [was, now] = [u, pulled].map(([across, up]) => Math.atan2(up, across)).map((angle) => [Math.cos(angle), Math.sin(angle)])
      const [growth, aside] = [Math.max(Math.hypot(...pulled), SHORTEST) / length, ([across, up]) => [-up, across]]
      const entry = (i, j) => ((growth * now[i] * was[j] + aside(now)[i] * aside(was)[j]) * factors[j]) / factors[i]
      return { stretch: [0, 1].map((i) => [0, 1].map((j) => (handle.turns || i === j ? entry(i, j) : 0))) }
    },
  }))
}

function gripsOf(stage) {
  const { handles } = stage.scene
  return handles.flatMap((handle) => {
    const shaped = stage.onGesture && stage.isLarge && (handles.length <= MOST_SHAPED || handle.regime === stage.touched)
    const grips = [centreGrip(stage, handle), ...(!shaped ? [] : stage.flat ? curveGrips(stage, handle) : ellipseGrips(stage, handle))]
    return grips.map((grip) => ({ ...grip, regime: handle.regime, handle }))
  })
}

function paintGrips(pen, look, stage) {
  const { scene, cloud, held } = stage
  for (const grip of stage.grips) {
    const { name, regime, handle } = grip
    const isHeld = held?.grip?.regime === regime && held.grip.name === name && name === "Centre"
    const at = isHeld ? held.grip.at.map((start, axis) => start + held.by[axis]) : grip.at
    const numbered = name === "Centre" && scene.handles.length <= 12
    Object.assign(pen, { fillStyle: look.paper, strokeStyle: look.ink, lineWidth: 1.5 })
    if (name === "Shape") {
      const [[u, v], [x, y]] = [ellipseOf(cloud, handle), [cloud.x.at(handle.x), cloud.y.at(handle.y)]]
      pen.beginPath()
      pen.ellipse(x, y, Math.hypot(...u), Math.hypot(...v), Math.atan2(u[1], u[0]), 0, 2 * Math.PI)
      pen.setLineDash([5, 4])
      if (stage.grips.find((one) => one.name === name && one.regime === regime) === grip) pen.stroke()
      pen.setLineDash([])
    }
    if (!stage.axes.some((axes) => axes.holds(...at))) continue
    pen.beginPath()
    pen.arc(...at, (numbered ? 0.56 : 0.36) * look.rem, 0, 2 * Math.PI)
    Object.assign(pen, { strokeStyle: name === "Shape" ? look.ink : colourOf(scene, regime), lineWidth: 2.5 })
    pen.fill()
    pen.stroke()
    if (numbered) label(pen, look, regime + 1, ...at)
  }
}
