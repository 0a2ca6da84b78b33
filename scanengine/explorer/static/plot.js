// A diagram with two axes, which can be moved and zoomed: the frame of the map, and of a front.

import {$, fill, line, multiples, roundStep, svg, tidy} from "./dom.js"

const MARGIN = {left: 54, right: 14, top: 12, bottom: 40} // pixels
const LEAST_DRAG = 3 // pixels

export class Plot {
  element = $("#plot")
  #ranges = [0, 1, 0, 1] // x0, x1, y0, y1, as logarithms on such an axis
  #sides = [0, 1, 1, 0] // the pixels of those ends
  #logarithmic = [false, false]
  titles = ["", ""]

  /** Whoever draws here. It has shapes(), and may have zoomed(view), clicked(pixel) and hovered(pixel). */
  owner = null

  constructor() {
    new ResizeObserver(() => this.draw()).observe(this.element)
    this.element.addEventListener("pointerdown", (event) => event.button === 0 && this.#press(event))
    this.element.addEventListener("pointermove", (event) => this.owner.hovered?.(this.#pixelOf(event)))
    this.element.addEventListener("pointerleave", () => this.owner.hovered?.(null))
    this.element.addEventListener("wheel", (event) => this.#wheel(event), {passive: false})
  }

  get view() {
    return this.#ranges.map((end, n) => (this.#logarithmic[n >> 1] ? 10 ** end : end))
  }

  /** Show this view, and a `margin`'s share more on each side. */
  frame(view, logarithmic = [false, false], margin = 0) {
    const ends = view.map((end, n) => (logarithmic[n >> 1] ? Math.log10(end) : end))
    this.#logarithmic = logarithmic
    this.#ranges = ends.map((end, n) => end + margin * (end - ends[n ^ 1] || (n % 2 ? 1 : -1) * (Math.abs(end) || 1)))
  }

  pixel = ([x, y]) => [this.#along(0, x), this.#along(1, y)]

  #along(axis, value) {
    const [ranges, sides, n] = [this.#ranges, this.#sides, 2 * axis]
    const own = this.#logarithmic[axis] ? Math.log10(value) : (value ?? NaN)
    return sides[n] + ((own - ranges[n]) / (ranges[n + 1] - ranges[n])) * (sides[n + 1] - sides[n])
  }

  /** In the units of the ranges. */
  place(pixel) {
    const [[x0, x1, y0, y1], [left, right, bottom, top]] = [this.#ranges, this.#sides]
    return [
      x0 + ((pixel[0] - left) / (right - left)) * (x1 - x0),
      y0 + ((pixel[1] - bottom) / (top - bottom)) * (y1 - y0),
    ]
  }

  draw() {
    const {clientWidth: width, clientHeight: height} = this.element
    if (!width || !this.owner) return
    const [left, right, bottom, top] = [MARGIN.left, width - MARGIN.right, height - MARGIN.bottom, MARGIN.top]
    this.#sides = [left, right, bottom, top]
    this.element.dataset.view = JSON.stringify({ranges: this.#ranges, sides: this.#sides})
    const box = {x: left, y: top, width: right - left, height: bottom - top}
    const xs = this.#ticks(0, box.width).map((x) => [x, this.#along(0, x)])
    const ys = this.#ticks(1, box.height).map((y) => [y, this.#along(1, y)])
    const rules = [
      ...xs.flatMap(([, x]) => [[x, top], [x, bottom + 4], null]),
      ...ys.flatMap(([, y]) => [[left - 4, y], [right, y], null]),
    ]
    const upright = (x, y) => ({transform: `translate(${x} ${y}) rotate(-90)`, "text-anchor": "middle"})
    const isLong = ys.some(([y]) => `${y}`.length > 5)
    fill(
      this.element,
      line("major", rules),
      svg("svg", {...box, viewBox: Object.values(box).join(" ")}, this.owner.shapes()), // which cuts off the rest
      svg("rect", {class: "axis", ...box}),
      xs.map(([text, x]) => svg("text", {x, y: bottom + 15, "text-anchor": "middle"}, `${text}`)),
      ys.map(([text, y]) =>
        svg("text", isLong ? upright(left - 9, y) : {x: left - 7, y: y + 3, "text-anchor": "end"}, `${text}`),
      ),
      svg("text", {class: "title", x: (left + right) / 2, y: height - 8, "text-anchor": "middle"}, this.titles[0]),
      svg("text", {class: "title", ...upright(16, (top + bottom) / 2)}, this.titles[1]),
    )
  }

  #ticks(axis, pixels) {
    const [low, high] = this.view.slice(2 * axis, 2 * axis + 2)
    if (!this.#logarithmic[axis] || high < 10 * low)
      return multiples(roundStep(((high - low) * 60) / pixels), low, high)
    const powers = multiples(1, Math.log10(low) - 1, Math.log10(high))
    const ticks = powers.flatMap((power) => (powers.length > 3 ? [1] : [1, 2, 5]).map((own) => tidy(own * 10 ** power)))
    return ticks.filter((tick) => tick >= low && tick <= high)
  }

  #pixelOf(event) {
    const box = this.element.getBoundingClientRect()
    return [event.clientX - box.left, event.clientY - box.top]
  }

  #moveTo(ranges) {
    this.#ranges = ranges
    this.draw()
  }

  #wheel(event) {
    event.preventDefault()
    const held = this.place(this.#pixelOf(event))
    const factor = Math.exp(event.deltaY * (event.deltaMode ? 0.04 : 0.0015))
    this.#moveTo(this.#ranges.map((end, n) => held[n >> 1] + factor * (end - held[n >> 1])))
    this.owner.zoomed?.(this.view)
  }

  /** A drag moves the view. With Shift, it draws the box to zoom to. */
  #press(pressed) {
    document.activeElement?.blur() // which hands in what was being typed
    const [first, listening] = [this.#pixelOf(pressed), new AbortController()]
    const held = this.place(first)
    let last = null
    const move = (event) => {
      const pixel = this.#pixelOf(event)
      if (!last && Math.hypot(pixel[0] - first[0], pixel[1] - first[1]) < LEAST_DRAG) return
      const place = (last = this.place(pixel))
      if (!pressed.shiftKey) return this.#moveTo(this.#ranges.map((end, n) => end + held[n >> 1] - place[n >> 1]))
      this.draw()
      this.element.append(line("wanted", [first, [pixel[0], first[1]], pixel, [first[0], pixel[1]], first]))
    }
    const release = (event) => {
      listening.abort()
      if (!last) return event.type === "pointerup" && this.owner.clicked?.(first)
      if (pressed.shiftKey && held.every((value, axis) => value !== last[axis]))
        this.#moveTo([0, 1].flatMap((axis) => [held[axis], last[axis]].sort((one, two) => one - two)))
      this.owner.zoomed?.(this.view)
    }
    addEventListener("pointermove", move, {signal: listening.signal})
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, release, {signal: listening.signal})
  }
}
