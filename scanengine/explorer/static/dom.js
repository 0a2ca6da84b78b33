// Making elements. Text only ever enters as text, never as markup.

export const $ = (selector) => document.querySelector(selector)
export const all = (selector) => [...document.querySelectorAll(selector)]
export const prefersStill = matchMedia("(prefers-reduced-motion: reduce)").matches

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children.flat(Infinity).filter((child) => child != null))
  return element
}

export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children)

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children)

export const fill = (element, ...children) =>
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null))

export const isPoint = (point) => Number.isFinite(point?.[0]) && Number.isFinite(point?.[1])

/** The `d` of a path through these pixels. It has a gap wherever one is missing. */
export function through(pixels) {
  return pixels
    .map((pixel, n) =>
      isPoint(pixel) ? `${isPoint(pixels[n - 1]) ? "L" : "M"}${pixel[0].toFixed(1)} ${pixel[1].toFixed(1)}` : "",
    )
    .join("")
}

export const line = (kind, pixels, attributes = {}) => svg("path", {class: kind, d: through(pixels), ...attributes})
export const polygon = (kind, pixels, attributes = {}) =>
  svg("path", {class: kind, d: `${through(pixels)}Z`, ...attributes})
export const circle = (kind, [cx, cy], r) => svg("circle", {class: kind, cx, cy, r})
export const label = (kind, [x, y], text) => svg("text", {class: `label ${kind}`, x, y}, text)

/** A message of the library's, with what it quotes in backticks set as code. */
export const prose = (text) => text.split("`").map((part, n) => (n % 2 ? html("code", {}, part) : part))

export const figureRow = ({name, value, meaning}) =>
  html("span", {class: "figure", title: meaning}, html("span", {}, name), html("span", {}, value))

export const legendEntry = (text, colour) =>
  html("span", {}, html("i", {class: "swatch", style: `background: ${colour}`}), text)

/** The least of 1, 2 or 5 times a power of ten that is at least this. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least))
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least)
}

export const tidy = (value) => Number(value.toPrecision(12)) + 0

export function multiples(step, low, high) {
  const first = Math.ceil(low / step)
  const count = Math.min(Math.floor(high / step) - first + 1, 1000)
  return Array.from({length: Math.max(count, 0) || 0}, (_, n) => tidy((first + n) * step))
}

/** The lower left and the upper right corner around these points; null if there are none. */
export function boundsOf(points) {
  const real = points.filter(isPoint)
  const corner = (pick) => [0, 1].map((axis) => real.reduce((best, point) => pick(best, point[axis]), real[0][axis]))
  return real.length ? [corner(Math.min), corner(Math.max)] : null
}

export class CopyButton {
  constructor(button) {
    this.button = button
    this.offer("")
    const caption = button.textContent
    button.addEventListener("click", async () => {
      await navigator.clipboard.writeText(button.title)
      button.textContent = "Copied"
      setTimeout(() => (button.textContent = caption), 1200)
    })
  }

  offer(command) {
    this.button.title = command
    this.button.disabled = !command
  }
}
