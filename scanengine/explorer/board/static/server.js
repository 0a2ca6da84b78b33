// Questions to the server. Each carries the whole address, so the server needs to remember nothing.

import * as address from "./address.js"
import {$} from "./dom.js"

const RETRY = 1000 // milliseconds

async function post(name, more, signal) {
  const headers = {"Content-Type": "application/x-www-form-urlencoded"}
  const response = await fetch(`/board/${name}`, {method: "POST", headers, body: address.query(more), signal})
  if (!response.ok) throw new Error(response.statusText)
  return response
}

/** The answer, a file's Blob, or {error}. */
export async function ask(name, more = {}) {
  try {
    const response = await post(name, more)
    return await (response.headers.get("Content-Type").includes("json") ? response.json() : response.blob())
  } catch {
    return lost()
  }
}

/** Hand each piece of a search's news to `hear`, until the search ends or the signal stops it. */
export async function search(hear, signal) {
  try {
    const reader = (await post("search", {}, signal)).body.pipeThrough(new TextDecoderStream()).getReader()
    let rest = ""
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (rest + chunk.value).split("\n")
      rest = lines.pop()
      // Outside this `try`, so that a fault in `hear` is not taken for a lost server.
      for (const line of lines) if (!signal.aborted) queueMicrotask(() => hear(JSON.parse(line)))
    }
  } catch {
    if (!signal.aborted) await lost()
  }
}

/** Say that the server is gone, and reload from the address once it is back. Whoever asked waits for good. */
function lost() {
  if ($("#offline").hidden) {
    $("#offline").hidden = false
    document.body.classList.add("offline")
    address.replace()
    setInterval(
      () =>
        post("setup").then(
          () => location.reload(),
          () => {},
        ),
      RETRY,
    )
  }
  return new Promise(() => {})
}
