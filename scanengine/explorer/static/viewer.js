// The design that is shown, in whichever view: its moving linkage, and the panels beside it.

import * as address from "./address.js"
import {$} from "./dom.js"
import {Linkage} from "./linkage.js"
import {Panels} from "./panels.js"
import * as server from "./server.js"

const IDLE = 900 // milliseconds for which the pointer must rest before the view moves under it

export class Viewer {
  shown = null
  #fitting = 0

  /** `listener` has sketch(), origin(), reported(report), displayed(), pointed(number), and for a joint taken() and moved(). */
  constructor(setup, canvas, listener) {
    Object.assign(this, {canvas, listener})
    this.noDesign = Object.fromEntries(setup.design_keys.map((key) => [key, null]))
    this.panels = new Panels({reported: (report) => this.#reported(report)})
    this.linkage = new Linkage(canvas, {
      turned: (angle) => this.panels.point(angle),
      dragging: (letter, angle) => this.#draggingJoint(letter, angle),
      pointed: listener.pointed,
    })
    new ResizeObserver(() => this.fitWhenIdle()).observe(canvas.element)
  }

  isShown = (design) =>
    Object.entries(design).every(([key, text]) => address.get(key) === text || address.number(key) === Number(text))

  /** Put a design into the address, in place of the one that it has. */
  set(design) {
    address.set({...this.noDesign, ...design})
  }

  /** Show the address's design. On the map the server completes it, with the `special` point if one is asked for. */
  async show(special = {}) {
    const shown = await server.ask("design", special)
    if (!shown) return
    if (shown.error) this.showNone("This design cannot be shown", shown.error)
    else {
      if (!address.isDrawn()) this.set(shown.design)
      this.#display(shown)
      this.fitWhenIdle()
    }
    this.listener.displayed()
  }

  /** Show another design in passing, and with null the address's again. */
  async preview(design) {
    if (!design) return address.has("r") && this.show()
    const shown = await server.ask("design", {...this.noDesign, ...design})
    if (!shown || shown.error) return
    this.linkage.show(shown.picture)
    this.panels.show(shown, "Click to keep it", true)
    this.canvas.fit([...this.listener.sketch().places, ...this.linkage.places])
  }

  outdate(heading) {
    server.cancel("design")
    this.shown = null
    this.linkage.setStale(true)
    this.panels.showNone(heading, "", true)
  }

  showNone(heading, text) {
    server.cancel("design")
    this.shown = null
    this.linkage.show(null)
    this.panels.showNone(heading, text)
  }

  #display(shown, moving = false) {
    this.shown = shown
    this.linkage.show(shown.picture, shown.verdict.places)
    this.panels.show(shown, this.listener.origin(), moving)
  }

  #reported(report) {
    this.listener.reported(report)
    const plates = report?.plates ?? []
    if (!plates.length && !this.linkage.plates.length) return
    this.linkage.plates = plates
    this.linkage.draw()
  }

  fit() {
    const sketch = this.listener.sketch()
    this.canvas.fit(this.shown ? [...sketch.places, ...this.linkage.places] : sketch.surroundings)
  }

  /** Bring the design into view, but never move the board under a pointer that is at work. */
  fitWhenIdle() {
    clearTimeout(this.#fitting)
    const {canvas} = this
    if (!this.shown || canvas.movedByUser || canvas.suits([...this.listener.sketch().places, ...this.linkage.places]))
      return
    const isStill = performance.now() - canvas.hover?.time > IDLE
    const rests = canvas.element.dataset.tool === "select" && isStill && !$("#canvas .grip:hover")
    if (!canvas.gesture && (!canvas.hover || rests)) this.fit()
    else this.#fitting = setTimeout(() => this.fitWhenIdle(), 150)
  }

  /** Each place of the pointer is tried on the design as it was when the joint was taken. One question runs at a time. */
  #draggingJoint(letter, angle) {
    const before = {...this.noDesign, ...this.shown?.design}
    let [waiting, asking, failure] = [null, Promise.resolve(), ""]
    const ask = async () => {
      if (!waiting) return
      const to = waiting.join(",")
      waiting = null
      const shown = await server.ask("design", {...before, move: letter, to, turned: angle})
      if (!shown) return
      failure = shown.error ?? ""
      if (failure) return this.panels.say("unmet", `${letter} cannot go there`, failure)
      this.set(shown.design)
      this.#display(shown, true)
    }
    return {
      move: (place) => {
        this.listener.taken()
        waiting = place
        asking = asking.then(ask)
      },
      end: async () => {
        await asking
        this.linkage.release()
        if (!this.shown) return
        this.listener.moved()
        this.panels.show(
          this.shown,
          failure ? `${letter} stays at its last possible place. ${failure}` : "Moved by hand",
        )
      },
    }
  }
}
