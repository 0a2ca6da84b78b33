// The list of designs: those that a search finds, those of a front, or a mechanism's special points.

import * as address from "./address.js"
import {$, all, boundsOf, circle, CopyButton, figureRow, fill, html, line, prose, svg} from "./dom.js"
import * as server from "./server.js"
import {bars} from "./shapes.js"

const THUMBNAIL = [120, 72]
// In each mode: the question, and the keys of the address on which its answer depends.
const QUESTIONS = {
  board: ["search", /^(need|define)/],
  front: ["search", /^(need|define|goal_)/],
  "scan-front": ["front", /^(kind|scope|up|across|front_.*|define|map_tolerance|angle|axes|at|[xy][01])$/],
  map: ["points", /^(r|b|c|ground|branch|sweep|tolerance|fit|unit|origin_.|rotation)$/],
}

export class Designs {
  cards = []
  front = null
  searching = false
  #asked = null // what the list is of
  #copy = new CopyButton($("#copy-search"))

  /** `listener` has assumed(values), found(), ended(), picked(design), isShown(design), and changed(changes). */
  constructor(listener) {
    this.listener = listener
    $("#stop").addEventListener("click", () => this.#stopByHand())
    $("#again").addEventListener("click", () => this.search())
    $("#cards").addEventListener("wheel", (event) => ($("#cards").scrollLeft += event.deltaY), {passive: true})
  }

  get failed() {
    return $("#refusal").hasChildNodes()
  }

  /** What the shown design is called here, if it is listed. */
  get origin() {
    const row = this.front?.designs.findIndex(this.listener.isShown) ?? -1
    if (row >= 0) return row === this.front.compromise ? `Design ${row + 1}, the compromise` : `Design ${row + 1}`
    const card = address.mode() === "board" && this.cards.find(({design}) => this.listener.isShown(design))
    return card ? `Design ${card.name}` : ""
  }

  /** The question is changing: whatever is listed no longer answers it. */
  outdate() {
    this.#stop()
    this.cards = []
    this.front = null
    this.#copy.offer("")
    $("#cards").classList.add("stale")
    fill($("#refusal"))
    fill($("#path-notes"))
    this.#say("")
  }

  clear() {
    this.outdate()
    this.#list([])
  }

  /** Ask for the address's list, unless that is under way or done. */
  async search() {
    const [question, keys] = QUESTIONS[address.mode()]
    const own = address.keys().filter((key) => keys.test(key))
    const asked = JSON.stringify([address.mode(), own.sort().map((key) => [key, address.get(key)])])
    if (asked === this.#asked) return
    this.outdate()
    this.#asked = asked
    this.searching = true
    this.listener.assumed({})
    if (question !== "points") this.#say("Searching …", "searching")
    $("#progress").removeAttribute("value")
    if (!(await server.ask(question, {}, (news) => this.#hear(news)))) return
    this.searching = false
    this.listener.ended()
  }

  markShown() {
    const isShown = (n) => n in this.cards && this.listener.isShown(this.cards[n].design)
    all(".card").forEach((button, n) => (button.ariaPressed = isShown(n)))
    $(".card[aria-pressed=true]")?.scrollIntoView({block: "nearest", inline: "nearest"})
  }

  #hear(news) {
    for (const note of news.notes ?? []) $("#path-notes").append(html("p", {}, `Note: ${note}`))
    if (news.command) this.#copy.offer(news.command)
    if (news.assumed) this.listener.assumed(news.assumed)
    if (news.share) $("#progress").value = news.share
    this.#say(news.status ?? "No design.", news.final || news.error ? "" : "searching")
    if (!news.cards && !news.error) return
    const reason = news.error ?? news.refusal
    const cures = news.cures?.map((cure, n) => this.#cure(cure, news.cards[n]))
    if (reason) fill($("#refusal"), html("p", {}, prose(reason)), cures)
    this.front = news.front ?? null
    this.#list(news.cards ?? [])
    this.listener.found()
  }

  #cure = ({text, changes}, card) => {
    const button = html("button", {class: "cure"}, card && html("b", {}, card.name), text)
    button.addEventListener("click", () => this.listener.changed(changes))
    return button
  }

  #stop() {
    server.cancel("search", "front", "points")
    this.searching = false
    this.#asked = null
  }

  #stopByHand() {
    this.#stop()
    this.#list(this.cards)
    const more = this.cards.length ? " These meet the requirement, but there may be better." : ""
    this.#say(`Stopped.${more}`, "stopped")
    this.listener.ended()
  }

  #say(text, state = "") {
    $("#status").textContent = text
    $("#progress").hidden = $("#stop").hidden = state !== "searching"
    $("#again").hidden = state !== "stopped"
  }

  #list(cards) {
    this.cards = cards
    $("#cards").classList.remove("stale")
    fill($("#cards"), cards.map(this.#button))
    $("#cards").scrollLeft = 0
    this.markShown()
  }

  #button = ({name, design, figures, thumbnail: picture}) => {
    const button = html("button", {class: "card"}, html("b", {}, name), thumbnail(picture), figures.map(figureRow))
    button.addEventListener("click", () => this.listener.picked(design))
    return button
  }
}

function thumbnail({joints, path, stretch}) {
  const [width, height] = THUMBNAIL
  const [[x0, y0], [x1, y1]] = boundsOf([...Object.values(joints), ...path])
  const scale = Math.min((width - 20) / (x1 - x0), (height - 14) / (y1 - y0))
  const pixel = ([x, y]) =>
    x == null ? null : [width / 2 + (x - (x0 + x1) / 2) * scale, height / 2 - 1 - (y - (y0 + y1) / 2) * scale]
  const pins = Object.fromEntries(Object.entries(joints).map(([letter, place]) => [letter, pixel(place)]))
  return svg(
    "svg",
    {viewBox: `0 0 ${width} ${height}`},
    line("stretch", stretch.map(pixel)),
    line("path", path.map(pixel)),
    bars(pins, 6),
    Object.values(pins).map((pin) => circle("pin", pin, 1.7)),
  )
}
