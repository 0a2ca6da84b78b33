// What a press on the empty board does, and the hint that says so.

import {$, all} from "./dom.js"

const DRAWING = {
  line: "Drag from where the line starts to where it ends.",
  circle: "Drag from where the arc starts to where it ends. It runs anticlockwise.",
  dwell: "Drag along the slider's stroke.",
  path: "Click the path's points in order, or draw a stroke. Press Esc when done.",
  poses: "Press where each pose lies, and drag to turn it. Press Esc when done.",
}
const OTHERS = {
  pivots: "Drag a box that must hold every fixed pivot.",
  room: "Drag a box that no joint may leave.",
  avoid: "Drag a box that the links must stay out of.",
  fixed: "Click where the crank's pivot O must be. A second pivot is the rocker's, C.",
  select: "Drag any handle or joint. Scroll to zoom; double-click removes.",
}

export class Tools {
  tool = "select"

  /** `listener` has need(), and isBlank() for a board on which too little is drawn. */
  constructor(canvas, sketch, listener) {
    Object.assign(this, {canvas, listener})
    canvas.startOnNothing = (first) => sketch.start(this.tool, first, () => this.choose("select"))
    for (const button of all("button[data-tool]"))
      button.addEventListener("click", () => this.choose(button.dataset.tool))
    addEventListener("keydown", (event) => event.key === "Escape" && this.choose("select"))
  }

  choose(tool) {
    const need = this.listener.need()
    this.tool = this.canvas.element.dataset.tool = tool === "draw" && !need.draws ? "select" : tool
    for (const button of all("button[data-tool]")) button.ariaPressed = button.dataset.tool === this.tool
    $("button[data-tool=draw]").disabled = !need.draws
    $("#hint").textContent = this.tool === "draw" ? DRAWING[need.task] : OTHERS[this.tool]
    $("#hint").classList.toggle("first", this.tool !== "select" && (this.tool !== "draw" || this.listener.isBlank()))
  }
}
