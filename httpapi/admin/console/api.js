// Talks to the admin API.
import { h } from "./dom.js"

const patience = 20_000

// changes counts those that this tab has made, so that nobody keeps an answer from before one.
export let changes = 0

let clockOffset = 0

// now is the node's time, in case this computer's clock is wrong.
export const now = () => Date.now() + clockOffset

function noteClock(reply) {
  const offset = Date.parse(reply.headers.get("Date")) - Date.now()
  clockOffset = Math.abs(offset) > patience ? offset : 0
}

async function request(method, path, body) {
  const reply = await fetch("v1/" + path, {
    method,
    headers: { Authorization: "Bearer " + sessionStorage.token },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(patience),
  })
  noteClock(reply)
  if (reply.ok) return reply
  const { error } = await reply.json().catch(() => ({ error: `the node answered ${reply.status}` }))
  throw Object.assign(new Error(error), { status: reply.status })
}

const withQuery = (path, query) => `${path}?${new URLSearchParams(query)}`

export async function get(path, query) {
  const reply = await request("GET", withQuery(path, query))
  return reply.json()
}

// pollNow has console.js read the page's figures again.
export const pollNow = () => dispatchEvent(new Event("poll"))

export async function change(method, path, body) {
  const reply = await request(method, path, body)
  changes++
  pollNow()
  return reply.json()
}

// download saves a report as CSV. A plain link could not carry the token.
export async function download(report, query) {
  const reply = await request("GET", withQuery(report, { ...query, format: "csv" }))
  const href = URL.createObjectURL(await reply.blob())
  h("a", { href, download: ["seatgate", query.pool, report].filter(Boolean).join("-") + ".csv" }).click()
  URL.revokeObjectURL(href)
}
