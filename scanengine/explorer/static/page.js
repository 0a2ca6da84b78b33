// What follows from what. A changed requirement starts a search, a changed slice a new map; and a design is shown.

import * as address from "./address.js"
import {Canvas} from "./canvas.js"
import {Designs} from "./designs.js"
import {$} from "./dom.js"
import {Form} from "./form.js"
import {Front} from "./front.js"
import {SliceMap} from "./map.js"
import {Plot} from "./plot.js"
import {Sketch} from "./sketch.js"
import {Tools} from "./tools.js"
import {Viewer} from "./viewer.js"

const REST = 350 // milliseconds for which a dragged handle must rest before the search starts
const LENGTHS = ["r", "b", "c", "ground"]
// What a change of a design's field makes void.
const GIVEN = ["start", "end", "targets"]
const VOIDS = {
  guide: ["radius", ...GIVEN],
  fit: ["span", "length", "radius", ...GIVEN],
  tolerance: ["span", "length", "start", "end"],
}

export class Page {
  #follows = true // whether the best design is shown, as long as the user has not chosen another
  #midStep = false // whether the state has changes that are not yet a step of the history
  #resting = 0

  constructor(setup) {
    this.setup = setup
    const need = () => this.need
    const changed = (changes, options) => this.change(changes, options)
    const picked = (design) => this.#pick(design)
    this.canvas = new Canvas()
    this.sketch = new Sketch(this.canvas, {need, changed, changing: (changes) => this.#changing(changes)})
    this.tools = new Tools(this.canvas, this.sketch, {need, isBlank: () => this.isBlank})
    this.form = new Form(setup, this.sketch, {
      need,
      changed,
      making: (changes) => this.#making(changes),
      redesigned: (key, text) => this.#redesign(key, text),
    })
    this.viewer = new Viewer(setup, this.canvas, {
      sketch: () => this.sketch,
      origin: () => this.designs.origin,
      reported: (report) => this.form.assume("make_", report?.assumed ?? {}),
      displayed: () => this.#displayed(),
      taken: () => (this.#follows = false),
      moved: () => (this.#push(), this.#displayed()),
      pointed: (n) => n in this.designs.cards && picked(this.designs.cards[n].design),
    })
    const {isShown} = this.viewer
    this.designs = new Designs({
      assumed: (values) => this.form.assume("need_", values),
      found: () => this.#found(),
      ended: () => this.#searchEnded(),
      picked,
      isShown,
      changed,
    })
    this.plot = new Plot()
    this.map = new SliceMap(setup, this.plot, {chosen: (lengths) => this.#chooseMechanism(lengths)})
    this.front = new Front(this.plot, {isShown, picked, previewed: (design) => this.viewer.preview(design)})
  }

  get need() {
    return this.setup.needs[address.get("need")] ?? Object.values(this.setup.needs)[0]
  }

  get isBlank() {
    return Boolean(this.need.draws) && !this.sketch.ends && !this.sketch.targets.length
  }

  get #isMap() {
    return address.mode() === "map"
  }

  /** Show whatever the address holds. A design that the user has not chosen may give way to the view's own. */
  open({givesWay = false} = {}) {
    const hasDesign = address.has("r")
    this.#follows = !hasDesign || (givesWay && this.#follows)
    this.canvas.movedByUser = false
    this.#showFields()
    const draws = address.mode() === "board" && this.isBlank && !hasDesign && !address.get("need_length")
    this.tools.choose(draws ? "draw" : "select")
    this.viewer.outdate("Searching …")
    if (this.#isMap) {
      this.designs.outdate()
      this.map.open()
      return this.viewer.show()
    }
    this.map.close()
    this.#search()
    if (hasDesign) this.viewer.show()
    if (this.designs.searching) return
    this.#found()
    this.#searchEnded()
  }

  /** A step of the user's that changes what is asked for. */
  change(changes, {refit = false} = {}) {
    if ("axes" in changes) changes = {...changes, ...this.map.whole, at: null}
    if (Object.keys(changes).length) this.#changing(changes)
    if (refit) this.canvas.fit(this.sketch.surroundings)
    this.#push()
    if (this.#isMap) this.map.open()
    else this.#search()
  }

  #changing(changes) {
    if (this.canvas.gesture && Object.entries(changes).every(([key, value]) => address.get(key) === (value ?? "")))
      return
    address.set(changes)
    this.#showFields()
    if (this.#isMap) return
    this.viewer.set({})
    this.#follows = this.#midStep = true
    this.designs.outdate()
    this.viewer.outdate("Searching …")
    clearTimeout(this.#resting)
    this.#resting = setTimeout(() => this.#search(), REST)
  }

  #showFields() {
    if (!address.isDrawn()) this.map.complete()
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
    this.viewer.linkage.resting = this.designs.searching
    if (address.mode() !== "board") this.front.show(this.designs.front)
  }

  #found() {
    const {front, cards} = this.designs
    if (this.#isMap) return
    if (address.mode() !== "board") this.front.show(front)
    if (this.#follows && cards.length) {
      this.viewer.set(front?.designs[front.compromise] ?? cards[0].design)
      this.viewer.show()
    } else if (this.viewer.shown) this.viewer.panels.show(this.viewer.shown, this.designs.origin)
  }

  #searchEnded() {
    this.viewer.linkage.resting = false
    if (this.#isMap || !this.#follows || this.designs.cards.length) return this.viewer.fitWhenIdle()
    this.viewer.set({})
    this.#displayed()
    if (this.designs.failed || !address.isDrawn()) this.viewer.showNone("No design", "The reason is under the drawing.")
    else this.viewer.showNone("No design yet", this.need.draws ? "Draw what you need." : "Fill in what you need.")
  }

  #displayed() {
    if (!this.#midStep) address.replace()
    this.designs.markShown()
    if (address.mode() === "board") return
    this.form.showDesign()
    // The linkage is on the screen before the rest is drawn or asked for.
    requestAnimationFrame(() =>
      setTimeout(() => {
        this.plot.draw()
        if (this.#isMap) this.viewer.shown ? this.designs.search() : this.designs.clear()
      }),
    )
  }

  #pick(design, special) {
    this.#follows = this.canvas.movedByUser = false
    this.viewer.set(design)
    this.#push()
    this.designs.markShown()
    this.viewer.show(special)
  }

  /** The unit, the tolerance and the fit stay, unless they were those of a requirement. */
  #chooseMechanism(lengths) {
    const kept = address.has("span") || address.has("rod") ? [] : ["unit", "tolerance", "fit"]
    const sweep = this.setup.kinds[address.get("kind")].swept ? address.get("angle") : null
    const own = Object.fromEntries(kept.map((key) => [key, address.get(key) || null]))
    this.#pick({...own, ...lengths, sweep}, {special: address.get("kind")})
  }

  /** A special point stays special when a length changes. */
  #redesign(key, text) {
    const [special, rank] = (LENGTHS.includes(key) && this.viewer.shown?.special) || []
    address.set({...Object.fromEntries((VOIDS[key] ?? []).map((stale) => [stale, null])), [key]: text || null})
    this.#push()
    this.viewer.show({special, rank})
  }

  #making(changes) {
    address.set(changes)
    address.replace()
    this.viewer.panels.refresh()
  }
}
