// The page's whole state, which is its address. Each step of the user's is a step of the browser's history.

let state = new URLSearchParams(location.search)

export const has = (key) => state.has(key)
export const get = (key) => (state.get(key) ?? "").trim()
/** NaN if it is none. It may have a decimal comma, unless that could part thousands. */
export const number = (key) => toNumber(get(key))
export const toNumber = (text) => Number(text.replace(/^(?![+-]?[1-9]\d{0,2},\d{3}$)([^,]*),/, "$1.") || NaN)
export const keys = () => [...state.keys()]
export const canUndo = () => (history.state?.steps ?? 0) > 0

export const DRAWN = "the drawn requirement" // a front's scope

/** "board", "map", the "front" of the drawn requirement, or the "scan-front". */
export function mode() {
  if (get("view") === "front") return get("scope") === DRAWN ? "front" : "scan-front"
  return get("view") === "requirement" ? "board" : "map"
}

export const isDrawn = () => ["board", "front"].includes(mode())

/** Change keys, and remove those that are null. `push` or `replace` then writes the address. */
export function set(changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value == null) state.delete(key)
    else state.set(key, value)
  }
}

export function query(more = {}) {
  const entries = Object.entries({...Object.fromEntries(state), ...more}).filter(([, value]) => value != null)
  return new URLSearchParams(entries).toString().replaceAll("%2C", ",")
}

export const replace = () => history.replaceState(history.state, "", `?${query()}`)
export const push = () => history.pushState({steps: (history.state?.steps ?? 0) + 1}, "", `?${query()}`)

export function onTravel(arrived) {
  addEventListener("popstate", () => {
    state = new URLSearchParams(location.search)
    arrived()
  })
}

/** A key's numbers between commas, with null for a gap. */
export const numbers = (key) => parse(get(key))

/** A key's rows of numbers, which spaces part. */
export const rows = (key) =>
  get(key)
    .replace(/(?<=\d)\s*,\s+(?=[-.\d])/g, ",")
    .split(/\s+/)
    .filter(Boolean)
    .map(parse)

export const rowsText = (rows) => rows.map((row) => row.join(",")).join(" ") || null

const parse = (text) => text.split(",").map((cell) => (cell.trim() ? Number(cell) : null))
