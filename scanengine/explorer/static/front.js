// A front: the designs that no other beats in both of two quantities.

import {$, boundsOf, circle, fill, html, label, line, prose} from "./dom.js"

const REACH = 24 // pixels from a design, within which the pointer is on it

export class Front {
  #front = null
  #hovered = -1

  /** `listener` has isShown(design), picked(design), and previewed(design), with null for none. */
  constructor(plot, listener) {
    Object.assign(this, {plot, listener})
  }

  /** With null, there is none as yet. */
  show(front) {
    this.#front = front
    this.#hovered = -1
    this.plot.owner = this
    this.plot.titles = front?.axes ?? ["", ""]
    fill($("#legend"))
    fill(
      $("#plot-notes"),
      front?.warnings.map((warning) => html("p", {class: "warning"}, prose(warning))),
    )
    $("#plot").classList.toggle("empty", !front)
    this.fit()
    this.#hint()
  }

  fit() {
    const [[x0, y0], [x1, y1]] = boundsOf(this.#front?.places ?? [[0, 0]])
    this.plot.frame([x0, x1, y0, y1], this.#front?.logarithmic, 0.08)
    this.plot.draw()
  }

  hovered(pixel) {
    const row = this.#nearest(pixel)
    if (row === this.#hovered) return
    this.#hovered = row
    this.plot.draw()
    this.#hint()
    this.listener.previewed(this.#front.designs[row] ?? null)
  }

  clicked(pixel) {
    const row = this.#nearest(pixel)
    if (row >= 0) this.listener.picked(this.#front.designs[row])
  }

  #nearest(pixel) {
    if (!pixel || !this.#front) return -1
    const apart = this.#front.places.map(this.plot.pixel).map(([x, y]) => Math.hypot(x - pixel[0], y - pixel[1]))
    return apart.indexOf(apart.reduce((least, own) => Math.min(least, own), REACH))
  }

  #hint() {
    const values = this.#front?.places[this.#hovered]?.map((own, n) => `${this.#front.names[n]} ${+own.toPrecision(4)}`)
    const usual = this.#front ? "Point at a design to see it; click to keep it." : ""
    $("#plot-hint").textContent = values ? `Design ${this.#hovered + 1}: ${values.reverse().join(", ")}` : usual
  }

  shapes() {
    if (!this.#front) return []
    const {places, designs, compromise} = this.#front
    const pixels = places.map(this.plot.pixel)
    const [shown, star] = [designs.findIndex(this.listener.isShown), pixels[compromise]]
    // Its name goes to the side on which designs would be better, as none lies there.
    const [across, up] = this.#front.axes.map((title) => (title.endsWith("more is better") ? 1 : -1))
    return [
      line("trend", pixels),
      pixels.map((pixel) => circle("design", pixel, pixels.length > 60 ? 3 : 4.5)),
      star && [label("star", star, "★"), label("level", [star[0] - 44 * across, star[1] + 16 * up], "compromise")],
      shown < 0 ? null : circle("ring", pixels[shown], 11),
      this.#hovered < 0 ? null : circle("ring hovered", pixels[this.#hovered], 8),
    ]
  }
}
