// The search, and the list of what it finds.

import * as address from "./address.js"
import {$, all, boundsOf, circle, CopyButton, figureRow, fill, html, line, prose, svg} from "./dom.js"
import * as server from "./server.js"
import {bars} from "./shapes.js"

const THUMBNAIL = [120, 72]
const PATIENCE = 5000 // milliseconds without news, after which the wait is explained

export class Designs {
  cards = []
  #search = null // the one that is running
  #asked = null // the requirement that the list is of
  #copy = new CopyButton($("#copy-search"))

  /** `listener` has assumed(values), found(cards), picked(card), ended(), and isShown(card). */
  constructor(listener) {
    this.listener = listener
    $("#stop").addEventListener("click", () => this.#stopByHand())
    $("#again").addEventListener("click", () => this.search())
    $("#cards").addEventListener("wheel", (event) => ($("#cards").scrollLeft += event.deltaY), {passive: true})
  }

  get searching() {
    return this.#search !== null
  }

  get failed() {
    return $("#no-cards").hasChildNodes()
  }

  /** The requirement is changing: whatever is listed no longer answers it. */
  outdate() {
    this.#stop()
    this.cards = []
    this.#copy.offer("")
    $("#cards").classList.add("stale")
    fill($("#no-cards"))
    fill($("#path-notes"))
    this.#say("")
  }

  /** Search for the address's requirement, unless that is under way or done. */
  async search() {
    const asked = JSON.stringify(
      address
        .keys()
        .filter((key) => key.startsWith("need"))
        .map((key) => [key, address.get(key)]),
    )
    if (asked === this.#asked) return
    this.outdate()
    const search = (this.#search = new AbortController())
    this.#asked = asked
    this.#say("Searching …", "searching")
    $("#progress").removeAttribute("value")
    let [heard, patience] = [false, 0]
    const explainWait = () =>
      this.#search === search && this.#say("Compiling for this processor. That takes a minute, once …", "searching")
    await server.search((news) => {
      heard = true
      clearTimeout(patience)
      patience = setTimeout(explainWait, PATIENCE)
      if (this.#search === search) this.#hear(news)
    }, search.signal)
    if (this.#search !== search) return
    this.#search = null
    if (!heard) {
      this.listener.assumed({})
      this.#list([])
      this.#say("Designs appear here as soon as enough is drawn.")
    }
    this.listener.ended()
  }

  markShown() {
    all(".card").forEach((button, n) => (button.ariaPressed = n in this.cards && this.listener.isShown(this.cards[n])))
  }

  #hear(news) {
    for (const note of news.notes ?? []) $("#path-notes").append(html("p", {}, `Note: ${note}`))
    if (news.kind === "begun") {
      this.#copy.offer(news.command)
      this.listener.assumed(news.assumed)
    } else if (news.kind === "progress") {
      if (news.share) $("#progress").value = news.share
      const without = news.overtime ? "Nothing so far. Finding out what stands in the way …" : "Searching …"
      this.#say(this.cards.length ? "Looking for better designs …" : without, "searching")
    } else if (news.kind === "found") {
      const count = news.cards.length
      this.#list(news.cards)
      if (news.final)
        this.#say(
          count > 1 ? `${count} designs meet the requirement, the best first.` : "One design meets the requirement.",
        )
      else this.#say("Looking for better designs …", "searching")
      this.listener.found(news.cards)
    } else {
      this.#list([])
      this.#say("No design.")
      fill($("#no-cards"), prose(news.error))
    }
  }

  #stop() {
    this.#search?.abort()
    this.#search = this.#asked = null
  }

  #stopByHand() {
    this.#stop()
    this.#list(this.cards)
    this.#say(
      this.cards.length ? "Stopped. These meet the requirement, but there may be better." : "Stopped.",
      "stopped",
    )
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
    fill(
      $("#cards"),
      cards.map((card, n) => this.#button(card, n + 1)),
    )
    $("#cards").scrollLeft = 0
    this.markShown()
  }

  #button(card, rank) {
    const button = html(
      "button",
      {class: "card"},
      html("b", {}, `${rank}`),
      thumbnail(card.thumbnail),
      card.figures.map(figureRow),
    )
    button.addEventListener("click", () => this.listener.picked(card))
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
