// The board's surface: from the user's unit to pixels and back, its grid, and the pointer's gestures.
//
// A gesture is {move(pointer), end(moved)}. A grip is an element that starts one, or can be removed.

import {$, boundsOf, fill, line, multiples, prefersStill, roundStep, svg, tidy} from "./dom.js"

// Pixels that the tools and the numbers cover.
const MARGIN = {left: 60, right: 40, top: 78, bottom: 72}
const MARGIN_BESIDE_PLOT = {left: 34, right: 26, top: 56, bottom: 72}
const NARROW = 500
const LEAST_DRAG = 3 // pixels
const GLIDE = 280 // milliseconds
const SCALES = [1e-6, 1e8] // pixels to the unit

export function grip(element, {start, remove}) {
  element.classList.add("grip")
  return Object.assign(element, {startGesture: start, removeThing: remove})
}

export class Canvas extends EventTarget {
  element = $("#canvas")
  view = {x: 50, y: -40, scale: 1.6} // the place in the middle, and pixels to the unit
  size = [1, 1]
  gesture = null
  hover = null // the pointer, while it is over the board
  movedByUser = false
  startOnNothing = () => null

  constructor() {
    super()
    const {element} = this
    this.size = [element.clientWidth, element.clientHeight]
    new ResizeObserver(() => {
      this.size = [element.clientWidth, element.clientHeight]
      this.#show(this.view)
    }).observe(element)
    element.addEventListener("pointerdown", (event) => this.#press(event))
    element.addEventListener("pointermove", (event) => this.#hovered(this.#pointer(event)))
    element.addEventListener("pointerleave", () => this.#hovered(null))
    element.addEventListener("wheel", (event) => this.#zoom(event), {passive: false})
    for (const name of ["dblclick", "contextmenu"]) {
      element.addEventListener(name, (event) => {
        event.preventDefault()
        const target = document.elementFromPoint(event.clientX, event.clientY)
        if (name === "contextmenu" || event.timeStamp > this.#keepsUntil) target?.closest(".grip")?.removeThing?.()
      })
    }
  }

  #keepsUntil = 0 // a double click on the empty board must not remove the point that it has just made
  #glide = 0

  pixel = ([x, y]) => {
    const {view, size} = this
    if (x == null || y == null) return [NaN, NaN]
    return [size[0] / 2 + (x - view.x) * view.scale, size[1] / 2 - (y - view.y) * view.scale]
  }

  place([left, top]) {
    const {view, size} = this
    return [view.x + (left - size[0] / 2) / view.scale, view.y - (top - size[1] / 2) / view.scale]
  }

  /** With no more digits than so many pixels are worth. */
  snapped(place, pixels = 1.2) {
    const step = roundStep(pixels / this.view.scale)
    return place.map((value) => tidy(Math.round(value / step) * step))
  }

  /** Whether these places are in view, and fill enough of it. */
  suits(places) {
    const bounds = boundsOf(places.map(this.pixel))
    if (!bounds) return true
    const [[left, top], [right, bottom]] = bounds
    const [width, height] = this.size
    const within = left > 20 && top > 50 && right < width - 10 && bottom < height - 40
    return within && Math.max((right - left) / width, (bottom - top) / height) > 0.4
  }

  fit(places, atOnce = false) {
    const bounds = boundsOf(places)
    if (!bounds) return
    const [[x0, y0], [x1, y1]] = bounds
    const {left, right, top, bottom} = this.size[0] < NARROW ? MARGIN_BESIDE_PLOT : MARGIN
    const room = [this.size[0] - left - right, this.size[1] - top - bottom]
    const fitting = Math.min(room[0] / (x1 - x0), room[1] / (y1 - y0))
    const scale = Number.isFinite(fitting) && fitting > 0 ? fitting : this.view.scale
    const x = (x0 + x1 + (right - left) / scale) / 2
    const y = (y0 + y1 + (top - bottom) / scale) / 2
    this.movedByUser = false
    const isFar = Math.abs(Math.log(scale / this.view.scale)) > 2
    this.#glideTo({x, y, scale}, atOnce || isFar || prefersStill)
  }

  #glideTo(goal, atOnce) {
    cancelAnimationFrame(this.#glide)
    const [from, started] = [this.view, performance.now()]
    const step = () => {
      const share = atOnce ? 1 : Math.min((performance.now() - started) / GLIDE, 1)
      const between = (name) => from[name] + (goal[name] - from[name]) * share * (2 - share)
      this.#show({x: between("x"), y: between("y"), scale: between("scale")})
      if (share < 1) this.#glide = requestAnimationFrame(step)
    }
    step()
  }

  #show(view) {
    this.view = view
    this.element.dataset.view = JSON.stringify(view)
    this.#drawGrid()
    this.dispatchEvent(new Event("view"))
  }

  #drawGrid() {
    const [width, height] = this.size
    const [[x0, y0], [x1, y1]] = [this.place([0, height]), this.place([width, 0])]
    const major = roundStep(64 / this.view.scale)
    const left = (x) => this.pixel([x, 0])[0]
    const top = (y) => this.pixel([0, y])[1]
    const rules = (kind, xs, ys) =>
      line(kind, [
        ...xs.flatMap((x) => [[left(x), 0], [left(x), height], null]),
        ...ys.flatMap((y) => [[0, top(y)], [width, top(y)], null]),
      ])
    const [xs, ys] = [multiples(major, x0, x1), multiples(major, y0, y1)]
    fill(
      $("#grid"),
      rules("minor", multiples(major / 5, x0, x1), multiples(major / 5, y0, y1)),
      rules("major", xs, ys),
      rules("axis", [0], [0]),
      xs.filter((x) => left(x) > 30).map((x) => svg("text", {x: left(x) + 3, y: height - 6}, `${x}`)),
      ys.filter((y) => top(y) > 64 && top(y) < height - 16).map((y) => svg("text", {x: 5, y: top(y) - 3}, `${y}`)),
    )
  }

  #pointer(event) {
    const box = this.element.getBoundingClientRect()
    const pixel = [event.clientX - box.left, event.clientY - box.top]
    const exact = this.place(pixel)
    return {pixel, exact, place: this.snapped(exact), time: performance.now()}
  }

  #hovered(pointer) {
    this.hover = pointer
    this.dispatchEvent(new Event("hover"))
  }

  #press(event) {
    const held = event.target.closest(".grip")
    if (this.gesture || (event.button === 2 && held)) return
    document.activeElement?.blur() // which hands in what was being typed
    cancelAnimationFrame(this.#glide)
    const first = this.#pointer(event)
    if (!held) this.#keepsUntil = event.timeStamp + 600
    const start = held?.startGesture ?? this.startOnNothing
    const gesture = (this.gesture = (event.button === 0 && start(first)) || this.#panning(first))
    const listening = new AbortController()
    let moved = false
    const move = (event) => {
      const pointer = this.#pointer(event)
      moved ||= Math.hypot(pointer.pixel[0] - first.pixel[0], pointer.pixel[1] - first.pixel[1]) >= LEAST_DRAG
      if (!moved) return
      this.element.classList.add("dragging")
      gesture.move?.(pointer)
    }
    const release = () => {
      listening.abort()
      this.gesture = null
      this.element.classList.remove("dragging")
      gesture.end?.(moved)
    }
    addEventListener("pointermove", move, {signal: listening.signal})
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, release, {signal: listening.signal})
  }

  #panning(first) {
    return {move: ({pixel}) => this.#hold(first.exact, pixel, this.view.scale)}
  }

  #zoom(event) {
    event.preventDefault()
    cancelAnimationFrame(this.#glide)
    const {pixel, exact} = this.#pointer(event)
    const scale = this.view.scale * Math.exp(-event.deltaY * (event.deltaMode ? 0.04 : 0.0015))
    this.#hold(exact, pixel, Math.min(Math.max(scale, SCALES[0]), SCALES[1]))
  }

  /** Bring a place to a pixel. */
  #hold([x, y], [left, top], scale) {
    this.movedByUser = true
    this.#show({x: x - (left - this.size[0] / 2) / scale, y: y + (top - this.size[1] / 2) / scale, scale})
  }
}
