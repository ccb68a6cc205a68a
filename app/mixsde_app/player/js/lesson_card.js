// Leads through a lesson: predict, try, then see the answer. A reload keeps the student's place.

function placeOf(lesson, resuming) {
  const key = `mixsde lesson: ${lesson.title}`
  const place = { guess: 0, trial: null, revealed: false }
  // A browser may forbid storage, and then only the place is lost.
  try {
    if (resuming) Object.assign(place, JSON.parse(sessionStorage.getItem(key)))
  } catch {}
  const keep = () => {
    try {
      sessionStorage.setItem(key, JSON.stringify(place))
    } catch {}
  }
  return [place, keep]
}

function partsOf(lesson, model, resuming) {
  const [place, keep] = placeOf(lesson, resuming)
  const go = (changes) => {
    Object.assign(place, changes)
    keep()
    const trial = lesson.trials[place.trial]
    rest.hidden = choices.length > 0 && !place.guess
    prompt.hidden = !rest.hidden
    trials.forEach((one, index) => (one.ariaPressed = String(index === place.trial)))
    said.textContent = trial?.text ?? ""
    reveal.hidden = place.revealed || !(lesson.answer || lesson.because) || (trials.length > 0 && !trial)
    because.hidden = onward.hidden = !place.revealed
    verdict.textContent = !lesson.answer ? "" : place.guess === lesson.answer ? "Right. " : "Not quite. "
    choices[lesson.answer - 1]?.classList.toggle("right", place.revealed)
    if (changes.guess) model.send_msg({ guessed: true })
  }
  const choices = lesson.choices.map((text, index) => {
    const [checked, onchange] = [place.guess === index + 1, () => go({ guess: index + 1 })]
    return element("label", {}, element("input", { type: "radio", name: "guess", checked, onchange }), text)
  })
  const trials = lesson.trials.map(({ label }, trial) =>
    button(label, () => {
      go({ trial })
      model.send_msg({ trial })
      if (innerWidth <= 700) said.scrollIntoView({ behavior: "smooth" }) // the plots are below
    }),
  )
  const prompt = element("small", {}, "Make a prediction first.")
  const [said, verdict] = [element("p", { role: "status" }), element("b", {})]
  const because = element("p", { tabIndex: -1 }, verdict, lesson.because)
  const reveal = button("Show the answer", () => {
    go({ revealed: true })
    because.focus()
  })
  const onward = lesson.next
    ? button(`Next: ${lesson.next.title}`, () => model.send_msg({ open: lesson.next.name }))
    : element("span", {})
  const heading = element("h3", { hidden: !trials.length }, "Try it")
  const rest = element("div", {}, heading, ...trials, said, reveal, because, onward)
  const leave = button("Leave", () => model.send_msg({ leave: true }), { ariaLabel: "Leave the lesson" })
  go(place)
  return [
    element("header", {}, element("h2", {}, lesson.title), leave),
    element("p", {}, lesson.scene),
    element("fieldset", {}, element("legend", {}, lesson.question), ...choices),
    prompt,
    rest,
  ]
}

export function render({ model }) {
  const card = element("article", { ariaLabel: "Lesson" })
  let resuming = performance.getEntriesByType("navigation")[0]?.type === "reload" && /[#&]lesson=/.test(location.hash)
  const show = () => {
    card.replaceChildren(...(model.lesson.title ? partsOf(model.lesson, model, resuming) : []))
    resuming &&= !model.lesson.title
  }
  model.on("lesson", show)
  show()
  return card
}
