// Questions to the server. Each carries the whole address, so the server needs to remember nothing.

import * as address from "./address.js"
import {$} from "./dom.js"

const RETRY = 1000 // milliseconds
const running = new Map()

async function post(name, more, signal) {
  const headers = {"Content-Type": "application/x-www-form-urlencoded"}
  const response = await fetch(`/ask/${name}`, {method: "POST", headers, body: address.query(more), signal})
  if (!response.ok) throw new Error(response.statusText)
  return response
}

export const cancel = (...names) => names.forEach((name) => running.get(name)?.abort())

/** The answer, a file's Blob, or {error}; or null, if it is cancelled or asked anew. `hear` gets each piece of news. */
export async function ask(name, more = {}, hear = () => {}) {
  const question = more.file ?? name
  cancel(question)
  const {signal} = running.set(question, new AbortController()).get(question)
  try {
    const response = await post(name, more, signal)
    if (!response.headers.get("Content-Type").includes("json")) return await response.blob()
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader()
    let [rest, last] = ["", null]
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split("\n")
      rest = lines.pop()
      for (const news of lines.map((line) => JSON.parse(line))) {
        last = news
        // Outside this `try`, so that a fault in `hear` is not taken for a lost server.
        queueMicrotask(() => signal.aborted || hear(news))
      }
    }
    return signal.aborted ? null : last
  } catch {
    return signal.aborted ? null : lost()
  }
}

/** Say that the server is gone, and reload from the address once it is back. Whoever asked waits for good. */
function lost() {
  if ($("#offline").hidden) {
    $("#offline").hidden = false
    document.body.classList.add("offline")
    address.replace()
    const reload = () => location.reload()
    setInterval(() => post("setup").then(reload, () => {}), RETRY)
  }
  return new Promise(() => {})
}
