// The shapes that the board and the small pictures share. All places here are pixels.

import {circle, line, polygon, svg} from "./dom.js"

export const FIXED = "OCF"

/** The triangle under a fixed pivot. */
export function foot(kind, [x, y], size) {
  return polygon(kind, [
    [x, y],
    [x - 0.65 * size, y + size],
    [x + 0.65 * size, y + size],
  ])
}

/** A linkage's bars, from its joints by their letters. */
export function bars(joints, footSize) {
  const at = (letters) => [...letters].map((letter) => joints[letter])
  return [
    [...FIXED].filter((letter) => joints[letter]).map((letter) => foot("foot", joints[letter], footSize)),
    joints.D ? polygon("coupler", at("ABD")) : null,
    line("link", at("ABC")),
    line("link crank", at("OA")),
    joints.E ? line("link follower", at(joints.F ? "DEF" : "DE")) : null,
  ]
}

/** Shapes that are drawn about the origin, moved to a pixel and turned anticlockwise by degrees. */
export const placed = ([x, y], angle, ...shapes) =>
  svg("g", {transform: `translate(${x} ${y}) rotate(${-angle})`}, shapes)

/** The body that a coupler carries through poses. */
export const body = (kind, pixel, angle) =>
  placed(
    pixel,
    angle,
    polygon(kind, [
      [-11, -11],
      [28, -11],
      [40, 0],
      [28, 11],
      [-11, 11],
    ]),
  )

/** The pixel at this distance from another that is farthest from the directions to its neighbours: for its name. */
export function freeSide([x, y], neighbours, distance) {
  const angles = neighbours.map((other) => Math.atan2(other[1] - y, other[0] - x)).sort((one, two) => one - two)
  const gaps = angles.map((angle, n) => (angles[n + 1] ?? angles[0] + 2 * Math.PI) - angle)
  const widest = gaps.indexOf(Math.max(...gaps))
  const angle = widest < 0 ? -Math.PI / 2 : angles[widest] + gaps[widest] / 2
  return [x + distance * Math.cos(angle), y + distance * Math.sin(angle)]
}

/** A small shape that is easy to hit. */
export const roomy = (pixel, ...shapes) => svg("g", {}, circle("", pixel, 11), shapes)
