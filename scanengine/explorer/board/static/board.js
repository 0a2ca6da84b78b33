// What follows from what: a changed requirement starts a search, and a found or dragged design is shown.

import * as address from "./address.js"
import {Canvas} from "./canvas.js"
import {Designs} from "./designs.js"
import {$} from "./dom.js"
import {Form} from "./form.js"
import {Linkage} from "./linkage.js"
import {Panels} from "./panels.js"
import * as server from "./server.js"
import {Sketch} from "./sketch.js"
import {Tools} from "./tools.js"

const REST = 350 // milliseconds for which a dragged handle must rest before the search starts
const IDLE = 900 // milliseconds for which the pointer must rest before the view moves under it

export class Board {
  #follows = true // whether the best design is shown, as long as the user has not chosen another
  #shown = null
  #midStep = false // whether the state has changes that are not yet a step of the history
  #asked = 0
  #resting = 0
  #fitting = 0

  constructor(setup) {
    this.setup = setup
    const need = () => this.need
    const changed = (changes, options) => this.change(changes, options)
    this.canvas = new Canvas()
    this.sketch = new Sketch(this.canvas, {need, changed, changing: (changes) => this.#changing(changes)})
    this.tools = new Tools(this.canvas, this.sketch, {need, isBlank: () => this.isBlank})
    this.form = new Form(setup, this.sketch, {need, changed, making: (changes) => this.#making(changes)})
    this.panels = new Panels({reported: (report) => this.#reported(report)})
    this.linkage = new Linkage(this.canvas, {
      turned: (angle) => this.panels.point(angle),
      dragging: (letter, angle) => this.#draggingJoint(letter, angle),
    })
    this.designs = new Designs({
      assumed: (values) => this.form.assume("need_", values),
      found: (cards) => this.#found(cards),
      picked: (card) => this.#pick(card),
      ended: () => this.#searchEnded(),
      isShown: (card) => this.#isShown(card),
    })
    new ResizeObserver(() => this.#fitWhenIdle()).observe(this.canvas.element)
  }

  get need() {
    return this.setup.needs[address.get("need")]
  }

  get isBlank() {
    return Boolean(this.need.draws) && !this.sketch.ends && !this.sketch.targets.length
  }

  get #hasDesign() {
    return address.has("r")
  }

  /** Show whatever the address holds. */
  open() {
    this.#follows = !this.#hasDesign
    this.#showRequirement()
    this.tools.choose(this.isBlank && !this.#hasDesign && !address.get("need_length") ? "draw" : this.tools.tool)
    this.canvas.movedByUser = false
    this.#outdateDesign()
    this.#search()
    if (this.#hasDesign) this.#show()
    else if (this.designs.cards.length) this.#found(this.designs.cards)
    else if (!this.designs.searching) this.#searchEnded()
  }

  /** A step of the user's that changes the requirement. */
  change(changes, {refit = false} = {}) {
    if (Object.keys(changes).length) this.#changing(changes)
    if (refit) this.canvas.fit(this.sketch.surroundings)
    this.#push()
    this.#search()
  }

  fit() {
    this.canvas.fit(this.#shown ? [...this.sketch.places, ...this.linkage.places] : this.sketch.surroundings)
  }

  #changing(changes) {
    if (this.canvas.gesture && Object.entries(changes).every(([key, value]) => address.get(key) === (value ?? "")))
      return
    address.set({...this.#noDesign, ...changes})
    this.#follows = this.#midStep = true
    this.designs.outdate()
    this.#outdateDesign()
    this.#showRequirement()
    clearTimeout(this.#resting)
    this.#resting = setTimeout(() => this.#search(), REST)
  }

  #showRequirement() {
    this.form.show()
    this.sketch.draw()
    this.tools.choose(this.tools.tool)
    $("#undo").disabled = !address.canUndo()
  }

  #push() {
    address.push()
    this.#midStep = false
    $("#undo").disabled = false
  }

  #search() {
    clearTimeout(this.#resting)
    this.designs.search()
    this.linkage.resting = this.designs.searching
  }

  #searchEnded() {
    this.linkage.resting = false
    if (this.#follows && !this.designs.cards.length) {
      this.#setDesign({})
      if (this.designs.failed) this.#showNone("No design", "The reason is given below the board.")
      else this.#showNone("No design yet", "Draw what you need on the board.")
    } else if (this.#shown) this.#fitWhenIdle()
  }

  get #noDesign() {
    return Object.fromEntries(this.setup.design_keys.map((key) => [key, null]))
  }

  #setDesign(design) {
    address.set({...this.#noDesign, ...design})
    if (!this.#midStep) address.replace()
  }

  #isShown(card) {
    return Object.entries(card.design).every(
      ([key, text]) => address.get(key) === text || Number(address.get(key) || NaN) === Number(text),
    )
  }

  get #origin() {
    const rank = this.designs.cards.findIndex((card) => this.#isShown(card))
    return rank < 0 ? "" : `Design ${rank + 1}`
  }

  #found(cards) {
    if (this.#follows) {
      this.#setDesign(cards[0].design)
      this.#show()
    } else if (this.#shown) this.panels.show(this.#shown, this.#origin)
  }

  #pick(card) {
    this.#follows = this.canvas.movedByUser = false
    address.set({...this.#noDesign, ...card.design})
    this.#push()
    this.#show()
  }

  #outdateDesign() {
    this.#asked++
    this.#shown = null
    this.linkage.setStale(true)
    this.panels.showNone("Searching …", "", true)
  }

  #showNone(heading, text) {
    this.#asked++
    this.#shown = null
    this.linkage.show(null)
    this.panels.showNone(heading, text)
  }

  async #show() {
    this.designs.markShown()
    const asked = ++this.#asked
    const shown = await server.ask("design")
    if (asked !== this.#asked) return
    if (shown.error) return this.#showNone("This design cannot be shown", shown.error)
    this.#display(shown)
    this.#fitWhenIdle()
  }

  #display(shown, moving = false) {
    this.#shown = shown
    this.linkage.show(shown.picture)
    this.panels.show(shown, this.#origin, moving)
    this.designs.markShown()
  }

  /** Bring the design into view, but never move the board under a pointer that is at work. */
  #fitWhenIdle() {
    clearTimeout(this.#fitting)
    const {canvas} = this
    if (!this.#shown || canvas.movedByUser || canvas.suits([...this.sketch.places, ...this.linkage.places])) return
    const rests =
      this.tools.tool === "select" && performance.now() - canvas.hover?.time > IDLE && !$("#canvas .grip:hover")
    if (!canvas.gesture && (!canvas.hover || rests)) this.fit()
    else this.#fitting = setTimeout(() => this.#fitWhenIdle(), 150)
  }

  /** Each place of the pointer is tried on the design as it was when the joint was taken. One question runs at a time. */
  #draggingJoint(letter, angle) {
    const before = {...this.#noDesign, ...this.#shown.design}
    let [waiting, asking, failure] = [null, Promise.resolve(), ""]
    const ask = async () => {
      if (!waiting) return
      const [to, asked] = [waiting.join(","), ++this.#asked]
      waiting = null
      const shown = await server.ask("design", {...before, move: letter, to, turned: angle})
      if (asked !== this.#asked) return
      failure = shown.error ?? ""
      if (failure) return this.panels.say("unmet", `${letter} cannot go there`, failure)
      address.set({...this.#noDesign, ...shown.design})
      this.#display(shown, true)
    }
    return {
      move: (place) => {
        this.#follows = false
        waiting = place
        asking = asking.then(ask)
      },
      end: async () => {
        await asking
        this.linkage.release()
        if (!this.#shown) return
        this.#push()
        this.panels.show(this.#shown, "Moved by hand")
        if (failure) $("#hint").textContent = `${letter} stays at its last possible place. ${failure}`
      },
    }
  }

  #making(changes) {
    address.set(changes)
    address.replace()
    this.panels.refresh()
  }

  #reported(report) {
    this.form.assume("make_", report?.assumed ?? {})
    this.linkage.plates = report?.plates ?? []
    this.linkage.draw()
  }
}
