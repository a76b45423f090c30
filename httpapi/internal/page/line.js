// This script keeps a place in line, and loads the page again once the wait is over.
const line = document.getElementById("line")
const began = Date.now() - 1000 * Number(line.dataset.waited)
const site = document.title.slice(document.title.indexOf(" · "))
const pause = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds))

// Leaving ends the wait too, and loading the page again would undo that.
let leaving = false
document.getElementById("leave").addEventListener("submit", () => { leaving = true })

setInterval(() => {
  const seconds = Math.floor((Date.now() - began) / 1000)
  document.getElementById("waited").textContent = Math.floor(seconds / 60) + ":" + String(seconds % 60).padStart(2, "0")
}, 500)

// ask returns the position, which is 0 once the wait is over, or null if no node could say.
async function ask() {
  try {
    const reply = await fetch(line.dataset.poll, { method: "POST", signal: AbortSignal.timeout(10000) })
    if (reply.status === 401 || reply.status === 404) return 0
    return reply.ok ? (await reply.json()).position : null
  } catch {
    return null
  }
}

async function wait() {
  while (!leaving) {
    const asked = Date.now()
    const position = await ask()
    if (position === 0) {
      if (!leaving) location.reload()
      return
    }
    if (position !== null) {
      document.getElementById("position").textContent = position
      document.title = "Number " + position + " in line" + site
    }
    if (Date.now() - asked < 500) await pause(500)
  }
}

wait()
