// The requirement on the board: drawn from the address, and changed by the pointer.

import * as address from "./address.js"
import {grip} from "./canvas.js"
import {$, circle, fill, isPoint, label, line, polygon, svg, through, tidy} from "./dom.js"
import {body, foot, freeSide, roomy} from "./shapes.js"

const BOXES = ["room", "pivots", "avoid"] // there may be several to avoid
const CORNERS = [
  [0, 1],
  [2, 1],
  [2, 3],
  [0, 3],
] // of a box, each by its two sides
const NUMBERED_UP_TO = 30
const HANDLES_UP_TO = 200
const AIM = 40 // pixels from a pose to the handle that turns it
const STROKE_SPACING = 44 // pixels between the points of a freehand stroke
const SPACE = 3 // times what is drawn
const BEYOND = 50 // pixels outside the board, where an open side lies

const isBox = (sides) => sides.length === 4 && !sides.some(Number.isNaN)
const apart = (one, two) => Math.hypot(one[0] - two[0], one[1] - two[1])
const aim = (from, to) => Math.round((Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI) + 0
const shift = (first, pointer) => [0, 1].map((axis) => pointer.place[axis] - first.place[axis])
const shifted = (numbers, by) => numbers.map((value, n) => (value == null ? null : tidy(value + by[n % 2])))

export class Sketch {
  /** `listener` has need(), changing(changes) during a gesture, and changed(changes) at its end. */
  constructor(canvas, listener) {
    this.canvas = canvas
    this.listener = listener
    canvas.addEventListener("view", () => this.draw())
  }

  get #draws() {
    return address.isDrawn() ? this.listener.need().draws : ""
  }

  get ends() {
    const ends = [address.numbers("need_start"), address.numbers("need_end")]
    return this.#draws === "line" && ends.every(isPoint) ? ends : null
  }

  get targets() {
    return ["points", "poses"].includes(this.#draws) ? address.rows(`need_${this.#draws}`).filter(isPoint) : []
  }

  #rows(name) {
    return address.isDrawn() ? address.rows(`need_${name}`) : []
  }

  /** All that should be in view. */
  get places() {
    const corners = BOXES.flatMap((name) => this.#rows(name)).flatMap((sides) => [sides.slice(0, 2), sides.slice(2)])
    return [...(this.ends ?? []), ...this.targets, ...this.#rows("fixed"), ...corners].filter(isPoint)
  }

  /** All that should be in view while there is no linkage yet: with space for one, unless the room bounds that. */
  get surroundings() {
    const wanted = [...(this.ends ?? []), ...this.targets]
    if (this.#rows("room")[0]?.every((side) => side != null)) return this.places
    const middle = [0, 1].map((axis) => wanted.reduce((sum, place) => sum + place[axis], 0) / wanted.length)
    return [
      ...this.places,
      ...wanted.map((place) => middle.map((centre, axis) => centre + SPACE * (place[axis] - centre))),
    ]
  }

  draw() {
    const layers = {space: [], wanted: [], handles: []}
    for (const name of BOXES) this.#rows(name).forEach((sides, n) => isBox(sides) && this.#drawBox(name, n, layers))
    this.#drawFixed(layers)
    if (this.ends) this.#drawLine(layers)
    this.#drawTargets(layers)
    for (const [name, shapes] of Object.entries(layers)) fill($(`#${name}`), shapes)
  }

  /** A gesture that changes the address by `changesFor(pointer)` as it goes. */
  #dragging(changesFor, done = () => {}) {
    return {
      move: (pointer) => this.listener.changing(changesFor(pointer)),
      end: (moved) => {
        if (!moved) return
        this.listener.changed({})
        done()
      },
    }
  }

  /** The gesture that a tool starts on the empty board. It calls `done` if the tool's work ends with it. */
  start(tool, first, done) {
    if (BOXES.includes(tool)) {
      const others = tool === "avoid" ? this.#rows(tool) : []
      return this.#dragging(({place}) => boxesChange(tool, [...others, [...first.place, ...place]]), done)
    }
    if (tool === "fixed") {
      const pivots = [...address.rows("need_fixed").slice(0, 1), first.place]
      const end = () => {
        this.listener.changed({need_fixed: address.rowsText(pivots)})
        done()
      }
      return {end}
    }
    if (tool !== "draw") return null
    if (this.#draws === "line") return this.#dragging(({place}) => lineChange(first.place, place), done)
    return this.#draws === "poses" ? this.#newPose(first) : this.#newPoints(first, done)
  }

  #rowsChange(rows) {
    return {[`need_${this.#draws}`]: address.rowsText(rows)}
  }

  #newPose(first) {
    const before = this.targets
    const turnedTo = (angle) => this.#rowsChange([...before, [...first.place, angle]])
    this.listener.changing(turnedTo(before.at(-1)?.[2] ?? 0))
    return {
      move: ({exact}) => this.listener.changing(turnedTo(aim(first.exact, exact))),
      end: () => this.listener.changed({}),
    }
  }

  /** A click adds a point, and a stroke adds one every so often and completes the path. */
  #newPoints(first, done) {
    const points = [...this.targets, first.place]
    const clicked = points.length
    this.listener.changing(this.#rowsChange(points))
    return {
      move: ({pixel, place}) => {
        if (apart(pixel, this.canvas.pixel(points.at(-1))) < STROKE_SPACING) return
        points.push(place)
        this.listener.changing(this.#rowsChange(points))
      },
      end: () => {
        this.listener.changed({})
        if (points.length > clicked) done()
      },
    }
  }

  #drawLine({wanted, handles}) {
    const {ends, canvas} = this
    const [from, to] = ends.map(canvas.pixel)
    const radius = this.listener.need().task === "circle" ? address.number("need_radius") * canvas.view.scale : 0
    const d = radius > 0 ? `M${from} A${radius} ${radius} 0 0 0 ${to}` : through([from, to])
    const tolerance = this.listener.need().task === "dwell" ? 0 : address.number("need_tolerance") || 0
    const whole = (first) =>
      this.#dragging((pointer) => lineChange(...ends.map((end) => shifted(end, shift(first, pointer)))))
    wanted.push(
      svg("path", {class: "tolerance", d, "stroke-width": Math.max(2 * tolerance * canvas.view.scale, 0)}),
      svg("path", {class: "wanted", d}),
      grip(svg("path", {d}), {start: whole}),
    )
    ends.forEach((end, n) => {
      const pixel = canvas.pixel(end)
      const start = () => this.#dragging(({place}) => lineChange(...ends.with(n, place)))
      const handle = roomy(pixel, circle("handle", pixel, 5.5))
      handle.classList.add("target")
      handles.push(grip(handle, {start}))
    })
  }

  #drawTargets({wanted, handles}) {
    const {targets, canvas} = this
    const pixels = targets.map(canvas.pixel)
    if (targets.length > HANDLES_UP_TO) return wanted.push(line("wanted", pixels))
    wanted.push(line("wanted order", pixels))
    targets.forEach((row, n) => {
      const pixel = pixels[n]
      const remove = () => this.listener.changed(this.#rowsChange(targets.toSpliced(n, 1)))
      const handle = (at, shape, rowFor) => {
        const element = roomy(at, shape)
        element.classList.add("target")
        const start = () => this.#dragging((pointer) => this.#rowsChange(targets.with(n, rowFor(pointer))))
        handles.push(grip(element, {start, remove}))
      }
      const neighbours = [pixels.at(n - 1), pixels[(n + 1) % pixels.length]].filter((other) => other !== pixel)
      const isPose = this.#draws === "poses" && Number.isFinite(row[2])
      if (isPose) {
        const angle = (row[2] * Math.PI) / 180
        const tip = [pixel[0] + AIM * Math.cos(angle), pixel[1] - AIM * Math.sin(angle)]
        neighbours.push(tip)
        wanted.push(body("body", pixel, row[2]))
        handle(tip, circle("handle filled", tip, 3), ({exact}) => [row[0], row[1], aim(row, exact)])
      }
      const few = targets.length <= NUMBERED_UP_TO
      handle(pixel, circle("handle", pixel, few ? 5 : 2.5), ({place}) => [...place, ...row.slice(2)])
      if (few) handles.push(label("of-wanted", freeSide(pixel, neighbours, isPose ? 24 : 15), `${n + 1}`))
    })
  }

  #drawBox(name, index, {space, handles}) {
    const {canvas} = this
    const boxes = this.#rows(name)
    const sides = boxes[index]
    const changeTo = (box) => boxesChange(name, boxes.with(index, box))
    const [width, height] = canvas.size
    const open = [-BEYOND, height + BEYOND, width + BEYOND, -BEYOND]
    const pixels = sides.map((side, n) => (side == null ? open[n] : canvas.pixel([side, side])[n % 2]))
    const corner = (x, y) => [pixels[x], pixels[y]]
    const outline = CORNERS.map(([x, y]) => corner(x, y))
    const remove = () => this.listener.changed(boxesChange(name, boxes.toSpliced(index, 1)))
    const moving = (moved) => () =>
      this.#dragging(({place}) => changeTo(sides.map((side, n) => (moved.includes(n) ? place[n % 2] : side))))

    if (name === "room")
      space.push(svg("path", {class: "outside", d: `M0 0H${width}V${height}H0Z${through(outline)}Z`}))
    space.push(polygon(`box ${name}`, outline))
    sides.forEach((side, n) => {
      const edge = n % 2 ? [corner(0, n), corner(2, n)] : [corner(n, 1), corner(n, 3)]
      if (side != null) space.push(grip(line(n % 2 ? "up" : "across", edge), {start: moving([n]), remove}))
    })
    for (const [x, y] of CORNERS.filter((own) => own.every((n) => sides[n] != null))) {
      const square = svg("rect", {class: `corner ${name}`, x: pixels[x] - 3.5, y: pixels[y] - 3.5, width: 7, height: 7})
      handles.push(grip(roomy(corner(x, y), square), {start: moving([x, y]), remove}))
    }
    const place = {x: Math.max(pixels[0], 34) + 9, y: Math.min(pixels[1], height - 50) - 9}
    const whole = (first) => this.#dragging((pointer) => changeTo(shifted(sides, shift(first, pointer))))
    if (place.x < pixels[2] && place.y > pixels[3]) {
      space.push(grip(svg("text", {class: `box-name ${name}`, ...place}, name), {start: whole, remove}))
    }
  }

  #drawFixed({handles}) {
    const pivots = this.#rows("fixed")
    const change = (rows) => ({need_fixed: address.rowsText(rows)})
    pivots.forEach((pivot, n) => {
      if (!isPoint(pivot)) return // that one is free
      const pixel = this.canvas.pixel(pivot)
      const start = () => this.#dragging(({place}) => change(pivots.with(n, place)))
      const remove = () => this.listener.changed(change(pivots.toSpliced(n, 1)))
      handles.push(grip(roomy(pixel, foot("fixed", pixel, 18), circle("fixed", pixel, 8)), {start, remove}))
    })
  }
}

/** A placed line has no length or stroke of its own. */
export function lineChange(start, end) {
  return {need_start: start.join(","), need_end: end.join(","), need_length: null, need_stroke: null}
}

function boxesChange(name, boxes) {
  const rising = (low, high) => (low != null && high != null && low > high ? [high, low] : [low, high])
  const ordered = ([x0, y0, x1, y1]) => [0, 1].flatMap((end) => [rising(x0, x1)[end], rising(y0, y1)[end]])
  return {[`need_${name}`]: address.rowsText(boxes.map(ordered))}
}
