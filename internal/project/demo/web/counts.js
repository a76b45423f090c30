// This keeps the counts on the home page current.

function show(id, { used, limit, waiting }) {
  const meter = document.querySelector(`#${id} meter`)
  meter.max = limit
  meter.value = used
  say(id, `${used} of ${limit} in use` + (waiting > 0 ? `, ${waiting} in line` : ""))
}

// A screen reader announces every write, so an unchanged text is left alone.
function say(id, text) {
  const output = document.querySelector(`#${id} output`)
  if (output.value !== text) output.value = text
}

async function refresh() {
  try {
    // Without the cookie, an open tab does not keep its session alive.
    const answer = await fetch("/4DACTION/counts", { credentials: "omit", signal: AbortSignal.timeout(5000) })
    const counts = await answer.json()
    show("logins", counts.logins)
    show("render", counts.render)
  } catch {
    say("logins", "this node does not answer")
    say("render", "this node does not answer")
  }
  setTimeout(refresh, 1000)
}

refresh()
