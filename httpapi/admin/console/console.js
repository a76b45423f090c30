// The console polls the admin API. Whatever comes from there is put into the page as text, never as markup.
import { drawChart } from "./chart.js"

const hour = 3_600_000
const pollEvery = 1000
const liveStep = 5000
const liveSpan = 120 * liveStep
const pageSize = 50

const $ = selector => document.querySelector(selector)
const count = n => n.toLocaleString()
const names = text => text.split(",").map(name => name.trim()).filter(Boolean)

function when(text) {
  const time = new Date(text)
  return time.toLocaleString([], Date.now() - time < 18 * hour ? { timeStyle: "medium" } : { dateStyle: "medium" })
}

async function request(method, path, body) {
  const reply = await fetch("v1/" + path, {
    method,
    headers: { Authorization: "Bearer " + sessionStorage.token },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(10_000),
  })
  if (!reply.ok) throw Object.assign(new Error((await reply.json()).error), { status: reply.status })
  return reply
}

const get = async (path, query) => (await request("GET", `${path}?${new URLSearchParams(query)}`)).json()

// act makes a change, and says in the card how it went.
async function act(card, change, success = "") {
  const output = card.querySelector("output")
  try {
    await change()
    Object.assign(output, { value: success, className: "good" })
    refresh()
  } catch (error) {
    Object.assign(output, { value: error.message, className: "bad" })
  }
}

function cell(content, className = "") {
  const element = Object.assign(document.createElement("td"), { className })
  element.append(...[content].flat())
  return element
}

function button(label, onclick) {
  return Object.assign(document.createElement("button"), { className: "quiet", textContent: label, onclick })
}

// guardedButton acts on the second click.
function guardedButton(label, card, path) {
  const element = button(label, () => {
    if (element.classList.toggle("armed")) element.textContent = "Confirm"
    else act(card, () => request("DELETE", path))
  })
  element.onblur = () => {
    element.classList.remove("armed")
    element.textContent = label
  }
  return element
}

// fill keeps the rows that have not changed, so that focus and a first click survive a poll.
function fill(card, items, cellsOf, note = "") {
  const body = card.querySelector("tbody")
  const old = new Map([...body.rows].map(row => [row.shows, row]))
  const rows = items.map(item => {
    const shows = JSON.stringify(item)
    const row = old.get(shows) ?? Object.assign(document.createElement("tr"), { shows })
    if (!old.delete(shows)) row.append(...cellsOf(item))
    return row
  })
  old.forEach(row => row.remove())
  rows.forEach((row, i) => body.rows[i] === row || body.insertBefore(row, body.rows[i] ?? null))
  card.querySelector(".note")?.replaceChildren(note)
}

function showNodes({ node, leader, members, projectsDiffer, format, formatHeldBackBy = [] }) {
  $("#where").textContent = `as ${node} sees it`
  const newest = Math.max(...members.map(member => member.index ?? 0))
  const rows = members.map(member => ({
    name: member.name,
    role: member.name === leader ? "leader" : member.voter ? "follower" : "joining",
    state: !member.healthy ? ["unhealthy", "bad"] : member.datastoreDiffers ? ["other datastore", "warn"] : ["healthy", "good"],
    lag: member.healthy ? count(newest - (member.index ?? 0)) : "–",
  }))
  const holdbacks = formatHeldBackBy.map(({ member, reason }) => `${member} ${reason}`).join(" and ")
  const formatNote = holdbacks ? `The ledger stays at format ${format} while ${holdbacks}.` : `The ledger has format ${format}.`
  const note = `${projectsDiffer ? "The nodes' project folders differ." : "Lag is in log entries."} ${formatNote}`
  fill($("#nodes"), rows, row => [cell(row.name), cell(row.role), cell("● " + row.state[0], row.state[1]), cell(row.lag, "number")], note)
}

function showPool({ used, limit, peak, perUser, reserved }) {
  for (const [id, value] of Object.entries({ used, limit, peak, free: Math.max(limit - used, 0) })) $("#" + id).textContent = count(value)
  $("#gauge").className = used >= limit ? "bad" : used >= 0.9 * limit ? "warn" : ""
  $("#gauge div").style.width = `${Math.min(used / Math.max(limit, 1), 1) * 100}%`
  document.title = `${used} of ${limit} · Seatgate`
  const form = $("#policy")
  form.reserves = Object.keys(reserved)
  if (form.edited) return
  const values = { limit, ...perUser, reserved: Object.entries(reserved).map(pair => pair.join("=")).join(", ") }
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value
}

const live = []
let longUsage = { hours: 0, fetched: 0, points: [] }

async function usageOf(hours) {
  return (await get("usage", { since: `${hours - 1}h` })).hours.map(row => ({ ...row, time: Date.parse(row.hour) }))
}

async function showUse({ used, limit }) {
  const day = await usageOf(24)
  const now = Date.now()
  const deniedToday = day.reduce((sum, row) => sum + row.denied, 0)
  $("#denied").textContent = count(deniedToday)
  live.push({ time: now, peak: used, limit, deniedToday, denied: Math.max(deniedToday - (live.at(-1)?.deniedToday ?? Infinity), 0) })
  while (live[0].time < now - liveSpan) live.shift()

  const hours = Number($("#range").value)
  if (hours > 24 && (longUsage.hours !== hours || now - longUsage.fetched > 60_000)) longUsage = { hours, fetched: now, points: await usageOf(hours) }
  const step = hours ? hour : liveStep
  const to = (Math.floor(now / step) + 1) * step
  drawChart($("#chart"), hours > 24 ? longUsage.points : hours ? day : live, to - (hours * hour || liveSpan), to, step)
}

async function showHolders({ used }) {
  const card = $("#holders")
  const search = card.querySelector("input").value.trim()
  const { sessions } = await get("sessions", { recent: true, licensed: true, limit: pageSize, search })
  // In order of login, which activity does not shuffle.
  const rows = sessions.map(({ expiresAt, ...steady }) => steady).sort((a, b) => Date.parse(b.createdAt) - Date.parse(a.createdAt) || a.id.localeCompare(b.id))
  let note = ""
  if (rows.length === 0) note = search ? "No holder matches." : "Nobody holds a license."
  else if (rows.length === pageSize) note = `The ${pageSize} most recently active${search ? " that match" : ` of ${count(used)}`}. Search to find others.`
  fill(card, rows, row => [
    row.userName || row.owner ? cell(row.userName || row.owner) : cell("no name", "soft"),
    cell(row.privileges.join(", "), "wide"),
    cell(row.address, "wide"),
    cell(when(row.createdAt), "tight"),
    cell(guardedButton("Revoke", card, "sessions/" + row.id), "actions"),
  ], note)
}

const reasons = {
  limit: "no license free", perUser: "too many sessions", reserved: "the rest are reserved",
  carried_over: "carried over", user_changed: "user changed", lifetime: "too old", unused: "never used",
}

async function showEvents() {
  const { events } = await get("events", { limit: pageSize })
  fill($("#events"), events.reverse(), event => [
    cell(when(event.time), "tight soft"),
    cell(event.kind + (event.count > 1 ? ` ×${count(event.count)}` : ""), "tight " + ({ granted: "good", denied: "bad" }[event.kind] ?? "")),
    cell(event.user),
    cell(reasons[event.reason] ?? event.reason),
  ])
}

const lists = ["roles", "privileges", "groups"]
const userPath = name => "users/" + encodeURIComponent(name)

function editUser(user) {
  const fields = $("#user").elements
  fields.user.value = fields.user.defaultValue = user.name
  for (const list of lists) fields[list].value = fields[list].defaultValue = user[list].join(", ")
  fields.password.focus()
}

async function showUsers() {
  const card = $("#users")
  const { users, total } = await get("users", { limit: pageSize, search: card.querySelector("input").value.trim() })
  fill(card, users, user => [
    user.lacksDigest ? cell(user.name + " (needs a new password for Digest)", "warn") : cell(user.name),
    cell(user.roles.join(", ")),
    cell(user.privileges.join(", "), "wide"),
    cell(user.groups.join(", "), "wide"),
    cell([button("Edit", () => editUser(user)), guardedButton("Remove", card, userPath(user.name))], "actions"),
  ], total === 0 ? "The directory has no users." : users.length < total ? `${users.length} of ${count(total)}.` : "")
}

function showTrouble(text) {
  Object.assign($("#trouble"), { textContent: text, hidden: !text })
  $("main").classList.toggle("stale", Boolean(text))
}

function showSignedIn(signedIn) {
  $("main").hidden = $("#sign-out").hidden = !signedIn
  $("#sign-in").hidden = signedIn
}

async function poll() {
  try {
    const status = await get("status")
    if (!sessionStorage.token) return
    showSignedIn(true)
    showNodes(status)
    if (!status.quorum) throw Object.assign(new Error(), { status: 503 })
    showPool(status.licenses)
    await Promise.all([showUse, showHolders, showEvents, showUsers].map(show => show(status.licenses)))
    showTrouble("")
  } catch (error) {
    if (error.status === 401) signOut("That is not the admin token.")
    else showTrouble(`This node ${error.status === 503 ? "has no quorum" : "does not answer"}, so the figures below may be out of date.`)
  }
}

// refresh polls now, or as soon as the poll under way has ended, and from then on by itself.
let timer, polling, again
async function refresh() {
  again = polling
  if (polling) return
  clearTimeout(timer)
  polling = true
  if (sessionStorage.token && !document.hidden) await poll()
  polling = false
  timer = setTimeout(refresh, again ? 0 : pollEvery)
}

function signOut(why = "") {
  sessionStorage.removeItem("token")
  showSignedIn(false)
  showTrouble("")
  $("#where").textContent = ""
  Object.assign($("#sign-in output"), { value: why, className: "bad" })
}

function onSubmit(selector, handle) {
  const form = $(selector)
  form.onsubmit = event => {
    event.preventDefault()
    handle(form, form.elements)
  }
}

function parseReserves(text) {
  return Object.fromEntries(names(text).map(pair => {
    const [, privilege, licenses] = pair.match(/^(.+?)\s*=\s*(\d+)$/) ?? []
    if (!privilege) throw new Error(`Write “${pair}” as privilege=number.`)
    return [privilege, Number(licenses)]
  }))
}

onSubmit("#sign-in", (form, fields) => {
  sessionStorage.token = fields.token.value.trim()
  form.reset()
  refresh()
})

onSubmit("#policy", (form, fields) => act(form, async () => {
  const perUser = { max: fields.max.valueAsNumber, whenFull: fields.whenFull.value }
  const reserved = parseReserves(fields.reserved.value)
  const kept = Object.keys(reserved).map(privilege => privilege.toLowerCase())
  for (const privilege of form.reserves) if (!kept.includes(privilege.toLowerCase())) reserved[privilege] = 0
  await request("PUT", "licenses", { limit: fields.limit.valueAsNumber, perUser, reserved })
  form.edited = false
}, "Saved."))

onSubmit("#user", (form, fields) => act(form, async () => {
  // A list that was left alone is not sent, so a new password does not take a user's roles away.
  const shown = list => (fields.user.value === fields.user.defaultValue ? fields[list].defaultValue : "")
  const touched = lists.filter(list => fields[list].value !== shown(list))
  const change = Object.fromEntries(touched.map(list => [list, names(fields[list].value)]))
  await request("PUT", userPath(fields.user.value), { ...change, password: fields.password.value || null })
  for (const field of ["user", ...lists]) fields[field].defaultValue = ""
  form.reset()
}, "Saved."))

for (const element of document.querySelectorAll("[data-download]")) {
  const report = element.dataset.download
  element.onclick = () => act($("#events"), async () => {
    const href = URL.createObjectURL(await (await request("GET", report + "?format=csv")).blob())
    Object.assign(document.createElement("a"), { href, download: `seatgate-${report}.csv` }).click()
    URL.revokeObjectURL(href)
  })
}
for (const element of document.querySelectorAll("input[type=search], #range")) element.oninput = refresh
$("#policy").oninput = () => ($("#policy").edited = true)
$("#sign-out").onclick = () => signOut()
document.onvisibilitychange = refresh

// seatgate dev prints a link with the token. A fragment is never sent, and is taken out of the history here.
const linked = new URLSearchParams(location.hash.slice(1)).get("token")
if (linked) {
  sessionStorage.token = linked
  history.replaceState(null, "", location.pathname)
}
if (!sessionStorage.token) signOut()
refresh()
