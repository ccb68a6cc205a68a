// What has arrived of a run: frames of particles, and less often moments, which hold its numbers.

const TYPES = { f8: Float64Array, f4: Float32Array, u2: Uint16Array, u1: Uint8Array, i1: Int8Array }
const LOST = 65535
const MOST_FRAMES = 1500
const MOST_MOMENTS = 500

// The inverse of `packing.py`. Arrays are copied, so that one that is kept holds no others.
function unpacked(buffer) {
  const length = new DataView(buffer).getUint32(0, true)
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, length))
  return JSON.parse(text, (key, value) => {
    if (value?.array == null) return value
    const [type, start, end] = value.array
    return new TYPES[type](buffer.slice(4 + length + start, 4 + length + end))
  })
}

// The last entry whose `key` is at most `value`, or −1.
function lastUpTo(entries, key, value) {
  let [low, high] = [-1, entries.length]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (entries[middle][key] <= value) low = middle
    else high = middle
  }
  return low
}

function insert(entries, entry) {
  const before = lastUpTo(entries, "step", entry.step)
  if (entries[before]?.step === entry.step) entries[before] = entry
  else entries.splice(before + 1, 0, entry)
}

// Every other one of the older half goes, so memory stays flat and the timeline stays whole.
function thinned(entries, most, spared) {
  if (entries.length <= most) return entries
  return entries.filter((entry, i) => i % 2 === 0 || i > entries.length / 2 || entry.step === spared)
}

function coordinate(frame, axis, particle) {
  const word = frame.x[axis * frame.regimes.length + particle]
  return word === LOST ? NaN : frame.origin[axis] + word * frame.unit[axis]
}

class Reel {
  frames = []
  moments = []
  scene = null
  step = 0 // of the frame on screen
  seconds = 0 // of play, from the run's start to the picture on screen

  take({ cut, clear, scene, frames, moments, still }) {
    if (cut != null) {
      this.frames = clear ? [] : this.frames.filter((frame) => frame.step < cut)
      this.moments = this.moments.filter((moment) => moment.step < cut)
      if (scene.observable !== this.scene?.observable) for (const moment of this.moments) moment.estimate = null
      this.scene = scene
    }
    for (const frame of frames) {
      const before = lastUpTo(this.frames, "step", frame.step)
      const [a, b] = [this.frames[before], this.frames[before + 1]]
      // A still frame is put into a stretch that has its pace already.
      if (a?.step === frame.step) frame.seconds = a.seconds
      else if (still && a && b) frame.seconds = a.seconds + ((b.seconds - a.seconds) * (frame.step - a.step)) / (b.step - a.step)
      else frame.seconds = (a?.seconds ?? 0) + frame.wait
      insert(this.frames, frame)
    }
    for (const moment of moments) {
      moment.scene = (still && this.moments[lastUpTo(this.moments, "step", moment.step)]?.scene) || this.scene
      insert(this.moments, moment)
    }
    this.frames = thinned(this.frames, MOST_FRAMES, this.step)
    this.moments = thinned(this.moments, MOST_MOMENTS, this.step)
    if (cut != null) this.goTo(cut)
  }

  get index() {
    return Math.max(lastUpTo(this.frames, "step", this.step), 0)
  }

  get frame() {
    return this.frames[this.index]
  }

  get moment() {
    return this.moments[Math.max(lastUpTo(this.moments, "step", this.step), 0)]
  }

  get finished() {
    return this.moment?.finished === true
  }

  get ahead() {
    return this.frames.at(-1).seconds - this.seconds
  }

  // The frames on either side of the picture, and how far it is from the first to the second.
  get between() {
    const index = this.index
    const [from, to = from] = [this.frames[index], this.frames[index + 1]]
    const share = to.seconds > from.seconds ? (this.seconds - from.seconds) / (to.seconds - from.seconds) : 0
    return { index, from, to, share, t: from.t + share * (to.t - from.t) }
  }

  goTo(step) {
    this.step = step
    ;({ step: this.step, seconds: this.seconds } = this.frame)
  }

  // Whether the picture moved.
  play(seconds) {
    const before = this.seconds
    this.seconds = Math.min(before + seconds, this.frames.at(-1).seconds)
    this.step = this.frames[Math.max(lastUpTo(this.frames, "seconds", this.seconds), 0)].step
    return this.seconds > before
  }
}
