// The page's start, and the buttons that change the whole requirement at once.

import * as address from "./address.js"
import {Board} from "./board.js"
import {$, all} from "./dom.js"
import * as server from "./server.js"

const DRAWN = ["start", "end", "points", "poses", "pivots", "room", "fixed"]
const LENGTHS = ["length", "stroke"]

const setup = await server.ask("setup")
const [firstNeed] = Object.keys(setup.needs)

/** Fields by their names, as changes of the address. An empty text removes its key. */
const keyed = (fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, text]) => [`need_${name}`, text || null]))
const each = (names, text) => Object.fromEntries(names.map((name) => [name, text]))

/** Give the address the usual text of each field that it lacks. A bare one gets an example. */
function complete() {
  const isNew = !address.keys().some((key) => key.startsWith("need"))
  if (!Object.hasOwn(setup.needs, address.get("need"))) address.set({need: firstNeed})
  const need = setup.needs[address.get("need")]
  if (isNew && address.has("r")) {
    // A design from the map: it has no requirement, and its own idea of a tolerance.
    address.set({need_length: " ", need_tolerance: address.get("tolerance") || null})
  } else if (isNew) address.set(keyed(need.example))
  const usual = {...need.usual, unit: address.get("unit") || setup.unit}
  for (const [name, text] of Object.entries(usual)) {
    const isPlaced = LENGTHS.includes(name) && address.has("need_start")
    if (text && !isPlaced && !address.has(`need_${name}`)) address.set({[`need_${name}`]: text})
  }
  address.set({view: "requirement"})
  address.replace()
}

/** The boxes stay, and so do conditions of the user's own. What was drawn for another need waits in the address. */
function switchTo(name) {
  const [before, need] = [board.need, setup.needs[name]]
  if (before === need) return
  const typed = (own) => Object.keys(own.usual).filter((field) => !DRAWN.includes(field))
  const fields = {
    ...each(typed(before), ""),
    ...Object.fromEntries(typed(need).map((field) => [field, need.usual[field]])),
  }
  if (address.has("need_start")) Object.assign(fields, each(LENGTHS, ""))
  if (address.get("need_where") !== before.usual.where && !address.get("need_rocking"))
    fields.where = address.get("need_where") || " "
  // The first example's box is not the user's own, and would only be in the way.
  if (address.get("need_pivots") === before.example.pivots) fields.pivots = ""
  board.change({need: name, ...keyed(fields)})
  board.tools.choose(board.isBlank ? "draw" : "select")
}

function clear() {
  const lengths = LENGTHS.filter((name) => name in board.need.usual)
  board.change(keyed({...each(DRAWN, ""), ...each(lengths, " ")}))
  board.tools.choose("draw")
}

function drawExample() {
  board.change(keyed({...each(DRAWN, ""), ...board.need.usual, ...board.need.example}), {refit: true})
  board.tools.choose("select")
}

function undoByKey(event) {
  if (
    !(event.ctrlKey || event.metaKey) ||
    event.key.toLowerCase() !== "z" ||
    event.target.matches("input:not([type]), textarea")
  )
    return
  if (event.shiftKey) history.forward()
  else if (address.canUndo()) history.back()
}

complete()
const board = new Board(setup)
$("#subject").textContent = setup.subject
for (const button of all("[data-need]")) button.addEventListener("click", () => switchTo(button.dataset.need))
for (const link of all("[data-view]")) {
  for (const name of ["pointerdown", "click"])
    link.addEventListener(name, () => (link.search = address.query({view: link.dataset.view})))
}
$("#clear").addEventListener("click", clear)
$("#example").addEventListener("click", drawExample)
$("#fit").addEventListener("click", () => board.fit())
$("#undo").addEventListener("click", () => history.back())
addEventListener("keydown", undoByKey)
address.onTravel(() => board.open())
board.canvas.fit(board.sketch.surroundings, true)
board.open()
