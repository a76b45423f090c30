// Signs in, opens the page that the address names, and polls the admin API for it.
//
// Each script in pages/ exports a function that takes `node` and returns:
//   title, tools, content  what to show
//   showStatus(status)     if it has one, called at each poll
//   refresh(status)        if it has one, called at each poll that finds a quorum
import { currentAddress } from "./address.js"
import { get } from "./api.js"
import { $, h, show } from "./dom.js"
import clusterPage from "./pages/cluster.js"
import historyPage from "./pages/history.js"
import keysPage from "./pages/keys.js"
import licensesPage from "./pages/licenses.js"
import overviewPage from "./pages/overview.js"
import poolPage from "./pages/pool.js"
import poolsPage from "./pages/pools.js"
import sessionsPage from "./pages/sessions.js"
import usersPage from "./pages/users.js"

const pollEvery = 1000

const pages = new Map([
  ["", overviewPage], ["licenses", licensesPage], ["pools", poolsPage], ["sessions", sessionsPage],
  ["users", usersPage], ["keys", keysPage], ["history", historyPage], ["cluster", clusterPage],
])

const unknownPage = () => ({ title: "There is no such page" })

// node is what the last poll has learnt: { status, project, canChange }. It and page are null until somebody signs in.
let node = null
let page = null

function openPage() {
  const [section, name] = currentAddress().path.split("/")
  const build = section === "pools" && name ? poolPage : (pages.get(section) ?? unknownPage)
  page = build(node, name)
  const heading = h("h1", { tabIndex: -1 }, page.title)
  $("main").replaceChildren(h("div", { className: "stack" }, h("div", { className: "bar" }, heading, page.tools), page.content))
  for (const link of $("nav").children) link.ariaCurrent = link.hash === "#/" + section ? "page" : null
  document.title = `${page.title} · ${node.project.name} · Seatgate`
  page.showStatus?.(node.status)
}

function closeDialogs() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close()
}

function showTrouble(text) {
  show($("#trouble"), text)
  $("#trouble").hidden = !text
}

function showSignedIn(signedIn) {
  $("nav").hidden = !signedIn
  $("#account").hidden = !signedIn
  $("#sign-in").hidden = signedIn
}

function signIn({ key, readOnly }, status, project) {
  node = { status, project, canChange: !readOnly }
  show($("#caller"), key ? `key ${key}` : "admin token", readOnly && ", read only")
  showSignedIn(true)
  openPage()
}

function signOut(why = "") {
  sessionStorage.removeItem("token")
  node = null
  page = null
  closeDialogs()
  show($("main"))
  show($("#project"))
  showSignedIn(false)
  showTrouble("")
  document.title = "Seatgate"
  $("#sign-in output").value = why
  $("#sign-in input").focus()
}

function explain(error) {
  const outOfDate = node ? ", so the figures below may be out of date." : "."
  if (error.status === 401) signOut("That is not the admin token, nor a key.")
  else if (error.status === 403) signOut("This key has neither the scope read nor the scope admin.")
  else if (error.status === 503) showTrouble("This node has no quorum" + outOfDate)
  else if (error.status) showTrouble(`The node says: ${error.message}.`)
  else showTrouble("This node does not answer" + outOfDate)
}

async function poll() {
  const token = sessionStorage.token
  const isCurrent = () => token === sessionStorage.token
  try {
    const [status, project, caller] = await Promise.all([get("status"), get("project"), !node && get("caller")])
    if (!isCurrent()) return
    if (caller) signIn(caller, status, project)
    Object.assign(node, { status, project })
    show($("#project"), project.name)
    page.showStatus?.(status)
    if (!status.quorum) throw Object.assign(new Error("no quorum"), { status: 503 })
    await page.refresh?.(status)
    showTrouble("")
  } catch (error) {
    if (isCurrent()) explain(error)
  }
}

// keepPolling polls now, or as soon as the poll under way has ended, and from then on by itself.
let timer
let isPolling = false
let isWantedAgain = false
async function keepPolling() {
  isWantedAgain = isPolling
  if (isPolling) return
  clearTimeout(timer)
  isPolling = true
  if (sessionStorage.token && !document.hidden) await poll()
  isPolling = false
  timer = setTimeout(keepPolling, isWantedAgain ? 0 : pollEvery)
}

function useToken(token) {
  if (node) signOut()
  // Anything else cannot be sent in a header, and would look like a node that does not answer.
  if (/^[ -~]+$/.test(token)) sessionStorage.token = token
  else signOut("That is not the admin token, nor a key.")
}

// seatgate dev prints a link with the token. A fragment is never sent, and is taken out of the history here.
function followAddress() {
  const linked = new URLSearchParams(location.hash.slice(1)).get("token")
  if (linked) {
    history.replaceState(null, "", location.pathname)
    useToken(linked)
  }
  if (node) {
    closeDialogs()
    openPage()
    $("main h1").focus() // A keyboard and a screen reader go on from the top of the new page.
  }
  keepPolling()
}

$("#sign-in").onsubmit = event => {
  event.preventDefault()
  useToken(event.target.elements.token.value.trim())
  event.target.reset()
  keepPolling()
}
$("#sign-out").onclick = () => signOut()
addEventListener("hashchange", followAddress)
addEventListener("poll", keepPolling)
document.addEventListener("visibilitychange", keepPolling)

followAddress()
if (!sessionStorage.token) signOut()
