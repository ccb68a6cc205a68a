// Leads through a lesson: predict, try, then see the answer.

function trialsOf(lesson, model, onTried) {
  const said = element("p", { role: "status" })
  const buttons = lesson.trials.map(({ label, text }, trial) => {
    const onclick = () => {
      buttons.forEach((other, index) => (other.ariaPressed = String(index === trial)))
      said.textContent = text
      model.send_msg({ trial })
      onTried()
    }
    return button(label, onclick, { ariaPressed: "false" })
  })
  return buttons.length ? [element("h3", {}, "Try it"), ...buttons, said] : []
}

function partsOf(lesson, model) {
  let guess = null
  const choices = lesson.choices.map((text, index) => {
    const onchange = () => ([guess, rest.hidden, prompt.hidden] = [index + 1, false, true])
    return element("label", {}, element("input", { type: "radio", name: "guess", onchange }), text)
  })
  const prompt = element("small", { hidden: !choices.length }, "Make a prediction first.")
  const because = element("p", { tabIndex: -1, hidden: true })
  const onward = lesson.next && button(`Next: ${lesson.next.title}`, () => model.send_msg({ open: lesson.next.name }))
  const reveal = button("Show the answer", () => {
    const verdict = guess === lesson.answer ? "Right." : "Not quite."
    because.replaceChildren(element("b", {}, lesson.answer ? `${verdict} ` : ""), lesson.because)
    choices[lesson.answer - 1]?.classList.add("right")
    ;[reveal.hidden, because.hidden] = [true, false]
    if (onward) onward.hidden = false
    because.focus()
  })
  const offerAnswer = () => (reveal.hidden = !because.hidden || !(lesson.answer || lesson.because))
  reveal.hidden = true
  if (onward) onward.hidden = true
  if (!lesson.trials.length) offerAnswer()
  const steps = [...trialsOf(lesson, model, offerAnswer), reveal, because, onward ?? ""]
  const rest = element("div", { hidden: choices.length > 0 }, ...steps)
  const leave = button("Leave", () => model.send_msg({ leave: true }), { ariaLabel: "Leave the lesson" })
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
  const show = () => card.replaceChildren(...(model.lesson.title ? partsOf(model.lesson, model) : []))
  model.on("lesson", show)
  show()
  return card
}
