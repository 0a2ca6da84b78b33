// Beside the board: the verdict on the shown design, and its criteria, machining, loads or parts.

import * as address from "./address.js"
import {Chart} from "./chart.js"
import {$, all, CopyButton, figureRow, fill, html, prose} from "./dom.js"
import * as server from "./server.js"

const PANELS = ["machining", "loads", "parts"]

export class Panels {
  #shown = null
  #charts = []
  #copy = new CopyButton($("#copy-design"))

  /** `listener` has reported(report), with null for none. */
  constructor(listener) {
    this.listener = listener
    for (const tab of all("[data-panel]")) {
      tab.addEventListener("click", () => {
        address.set({make: tab.dataset.panel || null})
        address.replace()
        fill($("#report"))
        this.refresh()
      })
    }
    for (const button of all("[data-file]")) button.addEventListener("click", () => this.#download(button))
  }

  get #panel() {
    return PANELS.includes(address.get("make")) ? address.get("make") : ""
  }

  /** Show a design. While a joint or the pointer is still `moving`, the slower panels wait. */
  show(shown, origin, moving = false) {
    this.#shown = shown
    const {state, heading, faults} = shown.verdict
    const made = state === "unjudged" && address.isDrawn() ? "Not made for this sketch" : origin
    this.say(state, heading, faults.length ? "" : [made, shown.title].filter(Boolean).join(" · "), faults)
    if (moving && this.#panel) this.#outdate()
    else this.refresh()
  }

  /** Show no design. What the panel holds stays, greyed, if another is `coming`. */
  showNone(heading, text, coming = false) {
    this.#shown = null
    this.say("none", heading, text)
    this.refresh()
    if (!coming) this.#report(null)
  }

  say(state, heading, text, faults = []) {
    $("#verdict").dataset.state = state
    $("#verdict b").textContent = heading
    fill($("#verdict span"), prose(text))
    fill(
      $("#verdict ul"),
      faults.map((fault) => html("li", {}, prose(fault))),
    )
  }

  point(angle) {
    this.angle = angle
    for (const chart of this.#charts) chart.point(angle)
  }

  async refresh() {
    const panel = this.#panel
    for (const tab of all("[data-panel]")) tab.ariaSelected = tab.dataset.panel === panel
    for (const part of all("[data-panels]")) part.hidden = !part.dataset.panels.split(" ").includes(panel || "design")
    this.#outdate()
    if (!this.#shown) return
    const report = panel ? await server.ask("panel") : this.#shown.report
    if (report) this.#report(report)
  }

  #outdate() {
    $("#report").classList.add("stale")
    this.#copy.offer("")
    for (const button of all("[data-file]")) button.disabled = true
    server.cancel("panel")
  }

  #report(report) {
    const works = Boolean(report && !report.error)
    $("#report").classList.remove("stale")
    for (const button of all("[data-file]")) button.disabled = !works
    this.#charts = works ? report.charts.map((chart) => new Chart(chart)) : []
    this.listener.reported(works ? report : null)
    if (!works) return fill($("#report"), report && html("p", {class: "error"}, prose(report.error)))
    this.#copy.offer(report.command)
    fill(
      $("#report"),
      report.warnings.map((warning) => html("p", {class: "warning"}, prose(warning))),
      this.#charts.map((chart) => chart.elements),
      report.groups.map(({title, figures, columns}) => [
        html("h3", {}, title),
        html(
          "div",
          {class: "figures", style: `grid-template-columns: repeat(${columns}, minmax(0, 1fr))`},
          figures.map(figureRow),
        ),
      ]),
      report.notes.map((note) => html("p", {class: "note"}, note)),
    )
    this.point(this.angle)
  }

  async #download(button) {
    button.disabled = true
    const file = await server.ask("file", {file: button.dataset.file})
    button.disabled = !this.#shown
    if (!file) return
    if (file.error) return $("#report").prepend(html("p", {class: "error"}, prose(file.error)))
    html("a", {href: URL.createObjectURL(file), download: button.dataset.file}).click()
  }
}
