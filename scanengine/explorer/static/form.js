// The fields. Each is named by its key in the address, and shows what that holds.

import * as address from "./address.js"
import {$, all, fill, html, tidy} from "./dom.js"
import * as server from "./server.js"
import {lineChange} from "./sketch.js"

const ROWS = ["need_points", "need_poses", "need_pairs"]
const LISTS = ["need_start", "need_end", "need_pivots", "need_room"]
const LISTS_OF_LISTS = ["need_fixed", "need_avoid"]
const FIELDS = "aside [name]"
const LENGTHS = ["need_length", "need_stroke"]
const NO_TOLERANCE = {path: "nearest", poses: "exact", function: "nearest"}
const SWITCHED_BY_ROCKING = /\btransmission(_cycle)?\b/g

const shownUnit = () => address.get(address.isDrawn() ? "need_unit" : "unit").replace("none", "")

export class Form {
  #assumed = {}

  /** `listener` has need(), changed(changes), making(changes) for a panel's field, and redesigned(key, text). */
  constructor(setup, sketch, listener) {
    Object.assign(this, {setup, sketch, listener})
    const offer = (list, texts) => $(list).append(...texts.map((text) => html("option", {}, text)))
    offer("[name=need_unit]", ["none", ...setup.units])
    offer("[name=unit]", setup.units)
    offer("[name=kind]", Object.keys(setup.kinds))
    offer("[name=axes]", Object.keys(setup.planes))
    offer("#colours", ["count", "exists", "k", ...setup.criteria])
    offer("#criteria", setup.criteria)
    for (const field of all("input[list][required]")) offerAll(field)
    for (const field of all(FIELDS)) {
      field.spellcheck = false
      field.autocomplete = "off"
      field.dataset.hint = field.placeholder ?? ""
      field.addEventListener("change", () => this.#typed(field))
    }
    for (const field of all("textarea")) field.addEventListener("paste", () => setTimeout(() => this.#typed(field)))
    $("#more").open = all("#more [name]").some(
      (field) => address.get(field.name) && address.get(field.name) !== field.placeholder,
    )
  }

  /** Show, in each empty field whose key starts so, the value that the server took for it. */
  assume(start, values) {
    const others = Object.entries(this.#assumed).filter(([key]) => !key.startsWith(start))
    this.#assumed = {...Object.fromEntries(others), ...values}
    for (const field of all(`input[name^=${start}]`)) this.#hint(field)
  }

  show() {
    const [need, mode] = [this.listener.need(), address.mode()]
    const own = ["unit", ...Object.keys(need.usual), ...this.setup.shared].map((name) => `need_${name}`)
    const isHeld = need.task === "path" && address.get("need_tolerance")
    $("[name=need_rank]").dataset.hint = `as usual: ${isHeld ? "the shortest links" : need.ranked_by}`
    for (const button of all("[data-need]")) button.ariaPressed = button.dataset.need === address.get("need")
    for (const field of all("[name^=need_]")) field.closest("label").hidden = !own.includes(field.name)
    for (const part of all("[data-modes]"))
      part.classList.toggle("elsewhere", !part.dataset.modes.split(" ").includes(mode))
    for (const link of all("nav a")) link.ariaCurrent = link.dataset.view === address.get("view") ? "page" : null
    document.body.dataset.mode = mode
    $("[name=angle]").closest("label").hidden = !this.setup.kinds[address.get("kind")]?.swept
    $("[name=goal_across]").dataset.hint = need.front[0]
    $("[name=goal_up]").dataset.hint = need.front[1]
    for (const field of all(FIELDS)) {
      if (field.type === "checkbox") field.checked = Boolean(address.get(field.name))
      else field.value = this.#text(field.name)
      if (field.tagName === "INPUT") this.#hint(field)
    }
    // The ends and the radius of a placed arc leave no choice of its length.
    if (need.task === "circle" && this.sketch.ends) $("[name=need_length]").closest("label").hidden = true
    $("#within-unit").textContent = "stroke" in need.usual ? shownUnit() : "°"
    $("#rows-error").hidden = true
    this.showDesign()
  }

  showDesign() {
    for (const small of all(".unit")) small.textContent = shownUnit()
    for (const field of all(".of-design [name]:not(:focus)")) {
      const [text, value] = [address.get(field.name), address.number(field.name)]
      const digits = ["r", "b", "c", "ground"].includes(field.name) ? 10 : 6
      field.value = Number.isFinite(value)
        ? Number(value.toPrecision(digits))
        : text || (field.options?.[0].value ?? "")
      field.disabled = address.has("rod") && ["guide", "fit", "tolerance"].includes(field.name)
    }
  }

  #hint(field) {
    const none = ["need_tolerance", "need_within"].includes(field.name) && NO_TOLERANCE[this.listener.need().task]
    field.classList.toggle("assumed", field.name in this.#assumed)
    field.placeholder = this.#assumed[field.name] ?? (none || field.dataset.hint)
  }

  get #chord() {
    const [start, end] = this.sketch.ends
    return Math.hypot(end[0] - start[0], end[1] - start[1])
  }

  #text(key) {
    const text = address.get(key)
    if (LENGTHS.includes(key) && this.sketch.ends && !text) return `${Number(this.#chord.toPrecision(6))}`
    if (ROWS.includes(key)) return text.split(/\s+/).join("\n").replaceAll(",", ", ")
    if (LISTS_OF_LISTS.includes(key)) return text.split(/\s+/).join("; ")
    return LISTS.includes(key) ? text.replace(/,\s*/g, ", ") : text
  }

  #typed(field) {
    const key = field.name
    if (key === "scope") return // which opens another view
    if (ROWS.includes(key)) return this.#typedRows(field)
    const text = field.type === "checkbox" ? (field.checked ? "1" : "") : field.value.trim()
    if (field.required && !text) return this.show()
    if (field.closest(".of-design")) return this.listener.redesigned(key, text)
    if (key.startsWith("make_")) return this.listener.making({[key]: text || null})
    this.listener.changed(this.#changes(key, text))
  }

  #changes(key, text) {
    if (LENGTHS.includes(key) && this.sketch.ends) return this.#stretched(key, text)
    if (LISTS.includes(key)) text = text.replace(/\s*,\s*/g, ",")
    if (LISTS_OF_LISTS.includes(key)) text = text.replace(/ *, */g, ",").replace(/ *; */g, " ")
    // A blank stays in the address, where it differs from the usual text.
    const hasUsual = key === "front_where" || this.listener.need().usual[key.slice("need_".length)]
    const changes = {[key]: text || (hasUsual ? " " : null)}
    if (key === "need_start" || key === "need_end")
      return {...changes, ...Object.fromEntries(LENGTHS.map((name) => [name, " "]))}
    if (key === "need_rocking") {
      const where = address.get("need_where").replace(SWITCHED_BY_ROCKING, text ? "transmission" : "transmission_cycle")
      return {...changes, need_where: where || " "}
    }
    return changes
  }

  /** A placed line keeps its start and its direction. */
  #stretched(key, text) {
    const [start, end] = this.sketch.ends
    const factor = address.toNumber(text) / this.#chord
    if (!(factor > 0 && Number.isFinite(factor))) return {[key]: text || null} // the server says what is wrong
    return lineChange(
      start,
      end.map((value, axis) => tidy(start[axis] + factor * (value - start[axis]))),
    )
  }

  async #typedRows(field) {
    const answer = await server.ask("rows", {rows: this.listener.need().rows, text: field.value})
    if (!answer) return
    if (answer.error)
      Object.assign($("#rows-error"), {hidden: false, textContent: `${answer.error} The board is as it was.`})
    else if (answer === address.get(field.name)) this.show()
    else this.listener.changed({[field.name]: answer || null}, {refit: true})
  }
}

/** A list offers only what starts as the field does. So a listed name makes way while the user chooses. */
function offerAll(field) {
  field.addEventListener("focus", () => {
    if ([...field.list.options].some(({value}) => value === field.value))
      [field.placeholder, field.value] = [field.value, ""]
  })
  field.addEventListener("blur", () => (field.value ||= address.get(field.name)))
}
