// This script keeps a place in line, and loads the page again once it is the person's turn.
const line = document.getElementById("line")
const began = Date.now() - 1000 * Number(line.dataset.waited)
const site = document.title.slice(document.title.indexOf(" · "))
const pause = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds))

setInterval(() => {
  const seconds = Math.floor((Date.now() - began) / 1000)
  document.getElementById("waited").textContent = Math.floor(seconds / 60) + ":" + String(seconds % 60).padStart(2, "0")
}, 500)

// ask returns the state of the place, which is "unknown" if no node could say.
async function ask() {
  try {
    const reply = await fetch(line.dataset.poll, { method: "POST", signal: AbortSignal.timeout(10000) })
    if (reply.status === 401 || reply.status === 404) return { state: "gone" }
    return reply.ok ? await reply.json() : { state: "unknown" }
  } catch {
    return { state: "unknown" }
  }
}

async function wait() {
  for (;;) {
    const asked = Date.now()
    const { state, position } = await ask()
    if (state === "held") return location.reload()
    // Loading the page again would take a new place, which is for the person to ask for.
    if (state === "gone") return showGone()
    if (state === "waiting") {
      document.getElementById("position").textContent = position
      document.title = "Number " + position + " in line" + site
    }
    if (Date.now() - asked < 500) await pause(500)
  }
}

function showGone() {
  document.title = "No longer in line" + site
  document.querySelector("h1").textContent = "You are no longer in line"
  line.hidden = true
  const rejoin = document.getElementById("rejoin")
  rejoin.hidden = false
  rejoin.addEventListener("click", () => location.reload())
}

wait()
