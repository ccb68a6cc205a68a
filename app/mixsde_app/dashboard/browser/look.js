// The theme and the size of type, for the page and for every plot. The server sends light plots
// at the plain size; they are restyled here, and nothing is sent back.

const SIDEBAR = 330 // pixels, at the plain size
const SIZES = /font_size$|^(line_width|size|min_border_left|label_height|glyph_height)$/
const plain = new WeakMap() // a model's own values, for the properties that are restyled

// A lesson's card takes a part of the room.
function typeScale({ projector, lesson }) {
  if (!projector) return innerWidth >= 1800 && innerHeight >= 900 ? 1.2 : 1
  if (lesson) return Math.max(1, Math.min(innerWidth / 1150, innerHeight / 640))
  return Math.max(innerWidth > 700 ? 1.25 : 1, Math.min(innerWidth / 1000, innerHeight / 560))
}

function changed(name, value, look) {
  if (value?.constructor === Object) return "value" in value ? { ...value, value: changed(name, value.value, look) } : value
  if (name.endsWith("color")) return (look.dark && look.colours[value?.toUpperCase?.()]) || value
  if (typeof value === "number") return /border|height/.test(name) ? Math.round(value * look.scale) : value * look.scale
  return /^[\d.]+px$/.test(value) ? `${parseFloat(value) * look.scale}px` : value
}

function restyle(model, look) {
  if (/^panel\.|StyleSheet$|[0-9]$/.test(model.type)) return
  if (!plain.has(model)) {
    const names = Object.keys(model.properties).filter((name) => /color$/.test(name) || SIZES.test(name))
    plain.set(model, names.filter((name) => !model.properties[name].is_unset).map((name) => [name, model[name]]))
  }
  const values = plain.get(model).map(([name, value]) => [name, changed(name, value, look)])
  if (values.length) model.setv(Object.fromEntries(values), { sync: false })
}

function arrangeHeader(style, { tabs, projector }, scale) {
  const ownRow = tabs && innerWidth / scale < (projector ? 950 : 1100)
  const values = {
    "--tab-row": ownRow && "2.5rem",
    "--header-height": ownRow && "5.25rem",
    "--tab-place": ownRow && "absolute",
    "--tab-indent": !ownRow && (innerWidth / scale > 1300 ? "13rem" : "1rem"),
  }
  for (const [name, value] of Object.entries(values)) style.setProperty(name, value || null)
}

export function render({ model, view }) {
  const [root, system] = [document.documentElement, matchMedia("(prefers-color-scheme: dark)")]
  const page = view.root.model.data
  const bokeh = view.model.document
  const dial = element("span", { className: "dial" })
  const toggle = button(dial, () => model.send_msg(!look.dark), { ariaLabel: "Dark theme" })
  let look = { dark: false, scale: 1 }
  let styled = null // the models that have the present look; null until it first changes

  const catchUp = () => {
    for (const one of styled == null ? [] : bokeh.all_models) {
      if (styled.has(one)) continue
      styled.add(one)
      restyle(one, look)
    }
  }
  const apply = () => {
    const dark = model.theme ? model.theme === "dark" : system.matches
    const scale = Math.round(20 * typeScale(model)) / 20
    arrangeHeader(root.style, model, scale)
    root.classList.toggle("projector", model.projector)
    toggle.ariaPressed = String(dark)
    if (dark === look.dark && scale === look.scale) return
    look = { dark, scale, colours: model.dark_colours }
    root.classList.toggle("night", dark) // Material UI keeps the class "dark" for itself
    root.style.setProperty("--type-scale", scale)
    page.setv({ dark_theme: dark, sidebar_width: Math.round(SIDEBAR * scale) })
    styled = new WeakSet()
    catchUp()
  }
  const placeSidebar = () => (page.sidebar_open = model.sidebar && innerWidth >= 900)

  for (const name of ["theme", "projector", "tabs", "lesson"]) model.on(name, apply)
  model.on("sidebar", placeSidebar)
  system.addEventListener("change", apply)
  addEventListener("resize", apply)
  let due = false
  bokeh.on_change(() => {
    if (due || styled == null) return
    due = true
    queueMicrotask(() => {
      due = false
      catchUp()
    })
  })
  mendResizing()
  mendRestyling()
  mendRelayouts(view.root)
  mendStyleQueries()
  mendEchoes()
  mendMissedChanges(bokeh)
  placeSidebar()
  apply()
  return element("span", {}, toggle)
}
