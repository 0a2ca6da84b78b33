// The map: a slice of the lengths, with the regions in which a kind of point exists.

import * as address from "./address.js"
import {$, circle, CopyButton, fill, html, isPoint, label, legendEntry, line, prose, svg, tidy} from "./dom.js"
import * as server from "./server.js"

const VIEW = ["x0", "x1", "y0", "y1"]
const PAUSE = 150 // milliseconds for which the finer picture waits
const DASHES = ["none", "5 2", "7 2 1 2", "2 2", "7 2 1 2 1 2", "12 2"]
const HINT = "Click a mechanism. Scroll to zoom; drag to move."

export class SliceMap {
  #layers = null
  #isAsking = false
  #isOutdated = false
  #pause = 0
  #copy = new CopyButton($("#copy-map"))

  /** `listener` has chosen(lengths). */
  constructor(setup, plot, listener) {
    Object.assign(this, {setup, plot, listener})
    $("#slider").addEventListener("input", ({target}) => {
      address.set({at: ($("[name=at]").value = target.value)})
      this.#refresh()
    })
    $("#slider").addEventListener("change", address.replace)
  }

  /** The lengths that run across, run up, and are fixed. */
  get #names() {
    return this.setup.planes[address.get("axes")]
  }

  /** The changes of the address that show the whole slice. */
  get whole() {
    return Object.fromEntries(VIEW.map((key) => [key, null]))
  }

  /** Put a usable view and third length into the address. */
  complete() {
    const [across, up, fixed] = this.#names
    const [low, high] = this.setup.ranges[fixed]
    const ends = [...this.setup.ranges[across], ...this.setup.ranges[up]]
    const given = VIEW.map(address.number).map((end, n) => (Number.isFinite(end) ? end : ends[n]))
    const view = given[0] < given[1] && given[2] < given[3] ? given : ends
    address.set(Object.fromEntries(VIEW.map((key, n) => [key, view[n]])))
    const usual = Math.min(Math.max(this.setup.first_linkage[fixed === "r" ? "r" : "b"], low), high)
    if (Number.isNaN(address.number("at"))) address.set({at: Number(usual.toPrecision(4))})
  }

  open() {
    const fixed = this.#names[2]
    const [low, high] = this.setup.ranges[fixed]
    const step = 10 ** Math.floor(Math.log10((high - low) / 200))
    Object.assign($("#slider"), {min: tidy(Math.ceil(low / step) * step), max: high, step, value: address.get("at")})
    $("#fixed-length").textContent = fixed
    if (this.plot.owner !== this) this.#explain(null)
    this.plot.owner = this
    $("#plot").classList.remove("empty")
    this.plot.frame(VIEW.map(address.number))
    this.plot.draw()
    this.#refresh()
  }

  close() {
    clearTimeout(this.#pause)
    this.#isOutdated = false
    server.cancel("rough-map", "map")
  }

  zoomed(view) {
    address.set(Object.fromEntries(VIEW.map((key, n) => [key, Number(view[n].toPrecision(13))])))
    this.#refresh()
  }

  clicked(pixel) {
    const {view} = this.plot
    const place = this.plot.place(pixel)
    if (!place.every((value, axis) => value > Math.max(view[2 * axis], 0) && value < view[2 * axis + 1])) return
    // With no more digits than a pixel is worth.
    const steps = [view[1] - view[0], view[3] - view[2]].map((width) => 10 ** (Math.floor(Math.log10(width)) - 3))
    const lengths = [...place.map((value, axis) => Math.round(value / steps[axis]) * steps[axis]), address.number("at")]
    this.listener.chosen(Object.fromEntries(this.#names.map((name, n) => [name, Number(lengths[n].toPrecision(14))])))
  }

  /** A rough picture comes first. While one is on its way, only the latest change waits. */
  async #refresh() {
    clearTimeout(this.#pause)
    server.cancel("map")
    $("#plot-hint").textContent = "Refining …"
    this.#isOutdated = true
    if (this.#isAsking) return
    this.#isAsking = true
    let works = false
    while (this.#isOutdated) {
      this.#isOutdated = false
      works = this.#show(await server.ask("rough-map"))
    }
    this.#isAsking = false
    if (address.mode() !== "map") return
    this.#pause = setTimeout(async () => {
      address.replace()
      if (works && this.#show(await server.ask("map"))) $("#plot-hint").textContent = HINT
    }, PAUSE)
  }

  #show(layers) {
    if (!layers) return false
    this.#layers = layers.error ? null : layers
    this.#copy.offer(layers.command ?? "")
    this.plot.titles = layers.axes ?? this.plot.titles
    this.plot.draw()
    if (layers.legend || layers.error) this.#explain(this.#layers)
    if (!layers.error) return true
    fill($("#plot-notes"), html("p", {class: "error"}, prose(layers.error)))
    $("#plot-hint").textContent = ""
    return false
  }

  #explain(layers) {
    if (!layers) return ["#legend", "#plot-notes"].forEach((part) => fill($(part)))
    const {scale, legend, isolines, seams, notes} = layers
    const stroke = (text, kind, attributes) =>
      html("span", {}, svg("svg", {class: "pen"}, svg("path", {class: kind, d: "M0 5H20", ...attributes})), text)
    const [low, high] = scale?.limits.map((end) => `${Number(end.toPrecision(3))}`) ?? []
    const ramp = html("i", {style: `background: linear-gradient(90deg, ${scale?.colours})`})
    fill(
      $("#legend"),
      scale && html("span", {class: "scale"}, html("b", {}, scale.title), low, ramp, high),
      legend.map(([text, colour]) => legendEntry(text, colour)),
      stroke("change of type", "type"),
      isolines.map(({title, colour}, n) => stroke(title, "isoline", {stroke: colour, "stroke-dasharray": DASHES[n]})),
      seams?.length ? stroke("seam", "seam") : null,
    )
    fill($("#plot-notes"), notes.join(" "))
  }

  shapes() {
    if (!this.#layers) return []
    const {regions, pixels, walls, types, isolines, seams, lacking} = this.#layers
    const {pixel} = this.plot
    const curve = (kind, places, attributes) => line(kind, places.map(pixel), attributes)
    const image = ({url, corners}, attributes) => {
      const [[x, bottom], [right, y]] = corners.map(pixel)
      return svg("image", {
        href: url,
        x,
        y,
        width: right - x,
        height: bottom - y,
        preserveAspectRatio: "none",
        ...attributes,
      })
    }
    const taken = []
    const level = ([text, place]) => {
      const [x, y] = pixel(place)
      if (taken.some((other) => Math.abs(other[0] - x) < 28 && Math.abs(other[1] - y) < 14)) return null
      taken.push([x, y])
      return label("level", [x, y], text)
    }
    const inside = regions.filter(({count}) => count).flatMap(({outline}) => outline)
    const [across, up, fixed] = this.#names.map(address.number)
    const mark = pixel([across, up])
    return [
      regions.map(({count, colour, outline}) =>
        curve("region", outline, {fill: colour, stroke: colour, "data-count": count}),
      ),
      regions.map(({colour, sliver}) => curve("sliver", sliver, {stroke: colour})),
      pixels && svg("clipPath", {id: "regions"}, curve("", inside)),
      pixels && image(pixels, inside.length ? {"clip-path": "url(#regions)"} : {}),
      isolines.map(({lines, colour}, n) => curve("isoline", lines, {stroke: colour, "stroke-dasharray": DASHES[n]})),
      seams && curve("seam", seams),
      curve("type", types),
      curve("wall", walls),
      isolines.map(({labels, colour}) => svg("g", {style: `--ink: ${colour}`}, labels.map(level))),
      lacking && image(lacking, {class: "lacking"}),
      isPoint(mark) && fixed === address.number("at") ? circle("chosen", mark, 5.5) : null,
    ]
  }
}
