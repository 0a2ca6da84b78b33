// A small chart against the crank angle, with a cursor that follows the linkage.

import {html, legendEntry, line, multiples, polygon, roundStep, svg} from "./dom.js"

const [WIDTH, HEIGHT] = [302, 112]
const PLOT = {left: 44, right: WIDTH - 6, top: 5, bottom: HEIGHT - 16}
const ANGLE_STEPS = [1, 2, 5, 10, 15, 30, 45, 60, 90]

const withinTurn = (angle) => ((angle % 360) + 360) % 360
const short = (value) => (value && Math.abs(value) < 1e-3 ? value.toExponential(0) : `${Number(value.toPrecision(3))}`)

function levels({series, limits, height}) {
  const areDistances = series[0].shape === "dots" && series[0].values.every((value) => value >= 0)
  if (height) return [areDistances ? -0.12 * height : -height, height]
  const values = [0, ...limits, ...series.flatMap((own) => [...own.values, ...(own.low ?? [])])].filter(Number.isFinite)
  const [low, high] = [Math.min(...values), Math.max(...values)]
  const margin = 0.08 * (high - low) || 1
  return [low < 0 ? low - margin : 0, high + margin]
}

export class Chart {
  constructor(chart) {
    const {title, angles, series, stretch, limits} = chart
    const margin = series.some((own) => own.shape === "dots") ? 0.05 * Math.abs(angles.at(-1) - angles[0]) || 1 : 0
    const [first, last] = (this.range = [Math.min(...angles) - margin, Math.max(...angles) + margin])
    const [low, high] = levels(chart)
    const x = (this.x = (angle) => PLOT.left + ((angle - first) / (last - first)) * (PLOT.right - PLOT.left))
    const y = (value) => (value == null ? NaN : PLOT.bottom - ((value - low) / (high - low)) * (PLOT.bottom - PLOT.top))
    const pixels = (values) => values.map((value, n) => [x(angles[n]), y(value)])
    const level = (kind, value) =>
      line(kind, [
        [PLOT.left, y(value)],
        [PLOT.right, y(value)],
      ])

    const shape = ({values, low, colour, shape}) => {
      if (shape === "band")
        return polygon("", [...pixels(values), ...pixels(low).reverse()], {fill: colour, opacity: 0.55})
      if (shape === "line") return line("", pixels(values), {stroke: colour, "stroke-width": 1.6})
      const dots = pixels(values).flatMap((dot) => [dot, dot, null])
      const stems = pixels(values).flatMap((dot) => [[dot[0], y(0)], dot, null])
      return [
        line("", stems, {stroke: colour}),
        line("", dots, {stroke: colour, "stroke-width": values.length > 30 ? 2 : 7}),
      ]
    }
    const box = {x: PLOT.left, y: PLOT.top, width: PLOT.right - PLOT.left, height: PLOT.bottom - PLOT.top}
    const ticks = multiples(roundStep((high - low) / 5), low, high)
    const step = ANGLE_STEPS.find((own) => (last - first) / own <= 6) ?? 90
    this.cursor = svg("line", {class: "cursor", y1: PLOT.top, y2: PLOT.bottom})
    // An inner svg cuts off what leaves the plot.
    const plot = svg(
      "svg",
      {...box, viewBox: Object.values(box).join(" ")},
      stretch
        ? svg("rect", {class: "on-stretch", ...box, x: x(stretch[0]), width: x(stretch[1]) - x(stretch[0])})
        : null,
      ticks.map((value) => level(value ? "major" : "axis", value)),
      series.map(shape),
      limits.map((value) => level("limit", value)),
      this.cursor,
    )
    const named = series.filter((own) => own.name)
    this.elements = [
      html("h3", {}, title),
      svg(
        "svg",
        {class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title},
        svg("rect", {class: "frame", ...box}),
        plot,
        ticks.map((value) => svg("text", {x: PLOT.left - 4, y: y(value) + 3, "text-anchor": "end"}, short(value))),
        multiples(step, first, last).map((angle) =>
          svg("text", {x: x(angle), y: HEIGHT - 3, "text-anchor": "middle"}, `${withinTurn(angle)}°`),
        ),
        svg("text", {x: 0, y: HEIGHT - 3}, "crank"),
      ),
      html(
        "div",
        {class: "legend"},
        named.map(({name, colour}) => legendEntry(name, colour)),
      ),
    ]
  }

  point(angle) {
    const x = Number.isFinite(angle) ? this.x(this.range[0] + withinTurn(angle - this.range[0])) : 0
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, x)
  }
}
