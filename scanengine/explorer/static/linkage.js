// The shown linkage on the board. The server sends its frames once, and they are played here.

import {grip} from "./canvas.js"
import {$, circle, fill, isPoint, label, line, polygon, prefersStill, svg} from "./dom.js"
import {bars, body, FIXED, freeSide, placed, roomy} from "./shapes.js"

const FRAME = 28 // milliseconds
const NEAR = 22 // pixels; with the pointer this near a joint, the linkage waits to be taken hold of
const LINKED = {O: "A", A: "OBD", B: "ACD", C: "B", D: "ABE", E: "DF", F: "E"}
const PLATE_COLOURS = {
  frame: "#dde3e9",
  crank: "#f3b48a",
  coupler: "#b4dcf4",
  rocker: "#aab6c2",
  rod: "#a5dcc9",
  lever: "#79c4ab",
}

export class Linkage {
  picture = null
  plates = [] // if there are any, they are drawn in place of the bars
  frame = 0
  running = !prefersStill
  resting = false // as while a search needs the processor
  #way = 1
  #held = null // the joint that is being dragged, and where to

  /** `listener` has turned(angle), pointed(number) for a special point, and dragging(letter, angle), which gives that joint's gesture. */
  constructor(canvas, listener) {
    this.canvas = canvas
    this.listener = listener
    canvas.addEventListener("view", () => this.draw())
    $("#run").addEventListener("click", () => this.run(!this.running))
    $("#crank").addEventListener("input", (event) => {
      this.run(false)
      this.#turnTo(Number(event.target.value))
    })
    this.run(this.running)
    setInterval(() => this.#tick(), FRAME)
  }

  /** All that should be in view. */
  get places() {
    const {picture} = this
    return picture ? [...Object.values(picture.joints).flat(), ...picture.rails.flat()] : []
  }

  get angle() {
    return this.picture?.angles[this.frame]
  }

  /** `faults` are the places at which it misses its requirement. */
  show(picture, faults = []) {
    this.faults = faults
    this.picture = picture
    this.frame = picture?.first ?? 0
    this.#way = picture?.backward ? -1 : 1
    $("#player").hidden = !picture
    $("#crank").max = (picture?.angles.length ?? 1) - 1
    this.setStale(false)
    this.draw()
  }

  setStale(stale) {
    this.stale = stale
    for (const layer of ["#curves", "#moving"]) $(layer).classList.toggle("stale", stale)
  }

  run(running) {
    this.running = running
    $("#run use").setAttribute("href", running ? "#i-pause" : "#i-run")
    $("#run").ariaLabel = $("#run").title = running ? "Pause" : "Run"
  }

  /** Let go of a dragged joint, once the server's last word on it is shown. */
  release() {
    this.#held = null
    this.draw()
  }

  draw() {
    const {picture} = this
    const curve = (kind, places) => line(kind, places.map(this.canvas.pixel))
    if (!picture) return ["#curves", "#moving"].forEach((layer) => fill($(layer)))
    fill(
      $("#curves"),
      curve("guide", picture.guide),
      curve("stretch", picture.stretch),
      curve("path", picture.path),
      picture.other_path && curve("path other", picture.other_path),
      curve("miss", picture.misses),
      picture.rails.map((rail) => curve("rail", rail)),
      this.faults.map((place) => circle("fault", this.canvas.pixel(place), 15)),
    )
    this.#turnTo(this.frame)
  }

  get #joints() {
    const places = Object.entries(this.picture.joints).map(([letter, frames]) => [letter, frames[this.frame]])
    if (this.#held) places.push([this.#held.letter, this.#held.place])
    return Object.fromEntries(places.map(([letter, place]) => [letter, this.canvas.pixel(place)]))
  }

  get #points() {
    return this.picture.points.map((frames) => this.canvas.pixel(frames[this.frame]))
  }

  #diamond([x, y], n) {
    const diamond = roomy([x, y], svg("path", {class: "special", d: `M${x} ${y - 5}l5 5-5 5-5-5z`}))
    diamond.dataset.point = n + 1
    const start = () => ({end: (moved) => moved || this.listener.pointed(n)})
    return [grip(diamond, {start}), label("of-wanted", [x + 10, y + 9], `${n + 1}`)]
  }

  #tick() {
    const {picture, canvas} = this
    if (!picture || !this.running || this.resting || this.stale || this.#held || canvas.gesture || document.hidden)
      return
    const isNear = ([x, y]) => Math.hypot(x - canvas.hover.pixel[0], y - canvas.hover.pixel[1]) < NEAR
    const isPointing = canvas.hover && canvas.element.dataset.tool === "select"
    if (isPointing && [...Object.values(this.#joints), ...this.#points].some(isNear)) return
    const count = picture.angles.length
    if (picture.rocks && !(this.frame + this.#way in picture.angles)) this.#way *= -1
    this.#turnTo((this.frame + this.#way + count) % count)
  }

  #turnTo(frame) {
    this.frame = frame
    const {picture, angle} = this
    const joints = this.#joints
    $("#crank").value = frame
    $("#angle").textContent = `${((Math.round(angle) % 360) + 360) % 360}°`
    this.listener.turned(angle)
    if (!Object.values(joints).every(isPoint)) return
    fill(
      $("#moving"),
      this.plates.length ? this.plates.map((plate) => this.#plate(plate, joints)) : bars(joints, 17),
      picture.rails.length ? this.#block(joints.E) : null,
      picture.body ? body("body carried", joints.D, picture.body[frame]) : null,
      this.plates.length ? null : this.#points.map((pixel, n) => (isPoint(pixel) ? this.#diamond(pixel, n) : null)),
      Object.keys(joints).map((letter) => this.#pin(letter, joints)),
    )
  }

  /** A plate is the hull of its holes, with round corners: just what a wide stroke draws. */
  #plate({link, joints: letters, width, core}, joints) {
    const holes = core?.map(this.canvas.pixel) ?? [...letters].map((letter) => joints[letter])
    const [wide, colour] = [width * this.canvas.view.scale, PLATE_COLOURS[link]]
    return svg(
      "g",
      {class: "plate"},
      polygon("", holes, {stroke: "#33414f", "stroke-width": wide + 1}),
      polygon("", holes, {stroke: colour, fill: colour, "stroke-width": Math.max(wide - 1, 0)}),
    )
  }

  #block(pixel) {
    const [[from, to], [across]] = this.picture.rails.map((rail) => rail.map(this.canvas.pixel))
    const half = Math.max(0.45 * Math.hypot(across[0] - from[0], across[1] - from[1]), 7)
    const angle = (Math.atan2(from[1] - to[1], to[0] - from[0]) * 180) / Math.PI
    return placed(
      pixel,
      angle,
      svg("rect", {class: "block", x: -1.6 * half, y: -half, width: 3.2 * half, height: 2 * half, rx: 2}),
    )
  }

  #pin(letter, joints) {
    const pixel = joints[letter]
    const radius = this.plates.length ? Math.max((this.plates[0].pin * this.canvas.view.scale) / 2, 2) : 5
    const pin = roomy(pixel, letter === "D" ? circle("pin traces", pixel, radius + 1.5) : circle("pin", pixel, radius))
    pin.dataset.joint = letter
    const neighbours = [...LINKED[letter]].map((other) => joints[other]).filter(Boolean)
    if (FIXED.includes(letter)) neighbours.push([pixel[0] - 1, pixel[1] + 1], [pixel[0] + 1, pixel[1] + 1]) // its foot
    return [
      grip(pin, {start: () => this.#dragging(letter)}),
      label("", freeSide(pixel, neighbours, radius + 12), letter),
    ]
  }

  #dragging(letter) {
    const gesture = this.listener.dragging(letter, this.angle)
    return {
      move: ({exact}) => {
        this.run(false)
        this.#held = {letter, place: this.canvas.snapped(exact, 0.2)}
        this.#turnTo(this.frame)
        gesture.move(this.#held.place)
      },
      end: (moved) => moved && gesture.end(),
    }
  }
}
