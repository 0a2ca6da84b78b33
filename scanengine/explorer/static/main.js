// The page's start, and the buttons that change the whole requirement at once.

import * as address from "./address.js"
import {$, all} from "./dom.js"
import {Page} from "./page.js"
import * as server from "./server.js"

const DRAWN = ["start", "end", "points", "poses", "pairs", "pivots", "room", "avoid", "fixed"]
const LENGTHS = ["length", "stroke"]
const CONDITIONS = ["size", "ground", "lift", "rocking", "where"]

const setup = await server.ask("setup")
const [firstNeed] = Object.keys(setup.needs)

/** Fields by their names, as changes of the address. An empty text removes its key. */
const keyed = (fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, text]) => [`need_${name}`, text || null]))
const each = (names, text) => Object.fromEntries(names.map((name) => [name, text]))

/** Give the address the usual text of each field that it lacks. */
function complete() {
  const first = address.keys().length || setup.subject ? "map" : "requirement"
  if (!["requirement", "front"].includes(address.get("view"))) address.set({view: first})
  if (address.isDrawn()) return completeRequirement()
  for (const [key, usual] of Object.entries(setup.usual)) {
    const options = [...($(`select[name=${key}]`)?.options ?? [])].map(({value}) => value)
    const isKnown = options.length ? options.includes(address.get(key)) : address.has(key)
    if (!isKnown) address.set({[key]: usual})
  }
}

/** A bare address gets an example. */
function completeRequirement() {
  const isNew = !address.keys().some((key) => key.startsWith("need"))
  if (!Object.hasOwn(setup.needs, address.get("need"))) address.set({need: firstNeed})
  const need = setup.needs[address.get("need")]
  if (isNew && address.has("r") && address.mode() === "board") {
    // A design from the map: it has no requirement, and its own idea of a tolerance.
    address.set({need_length: " ", need_tolerance: address.get("tolerance") || null})
  } else if (isNew) address.set(keyed(need.example))
  const usual = {...need.usual, unit: address.get("unit") || setup.unit || "mm"}
  for (const [name, text] of Object.entries(usual)) {
    const isPlaced = LENGTHS.includes(name) && address.has("need_start")
    if (text && !isPlaced && !address.has(`need_${name}`)) address.set({[`need_${name}`]: text})
  }
}

function open(options) {
  complete()
  page.open(options)
  address.replace()
}

/** The shown design goes along. A front is of what the view before it showed. */
function goTo(view) {
  const scope = address.isDrawn() ? address.DRAWN : address.get("scope").replace(address.DRAWN, "")
  address.set(view === "front" ? {view, scope} : {view})
  address.push()
  open({givesWay: view === "front"})
}

/** The boxes stay, and so do conditions of the user's own. What was drawn for another need waits in the address. */
function switchTo(name) {
  const [before, need] = [page.need, setup.needs[name]]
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
  const isNew = !need.draws && need.rows && !address.get(`need_${need.rows}`) // then there is nothing to draw
  page.change({need: name, goal_across: null, goal_up: null, ...keyed({...fields, ...(isNew ? need.example : {})})})
  page.tools.choose(page.isBlank && address.mode() === "board" ? "draw" : "select")
}

function clear() {
  // A blank stays in the address, where it differs from the usual text.
  const blank = [...LENGTHS, "where"].filter((name) => name in page.need.usual)
  const ground = page.need.usual.ground ?? ""
  page.change(keyed({...each([...DRAWN, ...CONDITIONS], ""), ...each(blank, " "), ground}))
  page.tools.choose("draw")
}

function drawExample() {
  page.change(keyed({...each([...DRAWN, ...CONDITIONS], ""), ...page.need.usual, ...page.need.example}), {refit: true})
  page.tools.choose("select")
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

const page = new Page(setup)
$("#subject").textContent = setup.subject
for (const button of all("[data-need]")) button.addEventListener("click", () => switchTo(button.dataset.need))
for (const link of all("nav a")) {
  link.addEventListener("pointerdown", () => (link.search = address.query({view: link.dataset.view}))) // for a new tab
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey) return
    event.preventDefault()
    goTo(link.dataset.view)
  })
}
$("[name=scope]").addEventListener("change", ({target}) => {
  page.viewer.set({})
  address.set({scope: target.value})
  address.push()
  open()
})
$("#clear").addEventListener("click", clear)
$("#example").addEventListener("click", drawExample)
$("#fit").addEventListener("click", () => page.viewer.fit())
$("#whole").addEventListener("click", () => (address.mode() === "map" ? page.change(page.map.whole) : page.front.fit()))
$("#undo").addEventListener("click", () => history.back())
addEventListener("keydown", undoByKey)
address.onTravel(open)
open()
page.canvas.fit(page.sketch.surroundings, true)
