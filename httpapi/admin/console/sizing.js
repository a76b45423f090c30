// Helps to choose a limit, for the login licenses or for a pool, from the hours of a period.
import { remember, setting } from "./address.js"
import { pollNow } from "./api.js"
import { card, figures, h, select, show } from "./dom.js"
import { count, counted, day, duration, mostOf, second, sumOf } from "./format.js"
import { csvButton } from "./forms.js"
import { hoursOf, wasUsed } from "./usage.js"

const periods = [["1", "Last 24 hours"], ["7", "Last 7 days"], ["30", "Last 30 days"], ["90", "Last 90 days"], ["400", "Last 400 days"]]

// An answer is kept longer the more hours it has: 400 days of them for about a minute.
const keepPerHour = 6

const wasFull = row => wasUsed(row) && row.peak >= row.limit

const heldSomebodyBack = row => row.denied > 0 || row.longestLine > 0

function waitFigures(hours) {
  const waited = sumOf(hours, "waited")
  const totalSeconds = hours.reduce((sum, row) => sum + row.waited * row.meanWaitSeconds, 0)
  return [
    ["Had to wait", count(waited)],
    ["Mean wait", waited > 0 ? duration((totalSeconds / waited) * second) : "–"],
    ["Longest wait", waited > 0 ? duration(mostOf(hours, "longestWaitSeconds") * second) : "–"],
    ["Longest line", count(mostOf(hours, "longestLine"))],
  ]
}

function verdict(hours) {
  const busy = hours.filter(wasUsed)
  if (busy.length === 0) return "There was no use in this period."
  const full = busy.filter(wasFull)
  const ofBusy = `of ${counted(busy.length, "hour")} with use`
  if (full.some(heldSomebodyBack)) {
    return `The limit was reached in ${count(full.length)} ${ofBusy}, and some had to wait or were denied. Demand was higher than the peak shows.`
  }
  if (busy.some(heldSomebodyBack)) {
    return "Some had to wait or were denied in hours that stayed below the limit. Their denials in the history name the rule."
  }
  const peaks = busy.map(row => row.peak).sort((a, b) => a - b)
  const usual = peaks[Math.ceil(0.95 * peaks.length) - 1]
  const enough = `A limit of ${count(peaks.at(-1))} would have covered every grant.`
  if (usual === peaks.at(-1)) return enough
  return `${enough} One of ${count(usual)} would have covered ${count(peaks.filter(peak => peak <= usual).length)} ${ofBusy}.`
}

function summary(hours, hasLine) {
  const common = [
    ["Peak", count(mostOf(hours, "peak"))],
    ["Hours at the limit", count(hours.filter(wasFull).length)],
    ["Granted", count(sumOf(hours, "granted"))],
    ["Denied", count(sumOf(hours, "denied"))],
  ]
  return [figures(hasLine ? [...common, ...waitFigures(hours)] : common), h("p", {}, verdict(hours))]
}

// sizingCard takes the name of a pool, or "" for the login licenses, which have no line.
export function sizingCard(pool) {
  const body = h("div", { className: "stack" })
  const period = select({ name: "days", ariaLabel: "Period" }, periods, setting("days") || "30")
  const csv = csvButton("usage", () => ({ pool, since: `${period.value * 24 - 1}h` }))
  let kept = { until: 0 }

  period.onchange = () => {
    remember("days", period.value)
    pollNow()
  }

  async function refresh() {
    const days = period.value
    if (days === kept.days && Date.now() < kept.until) return
    const hours = await hoursOf(pool, days * day)
    kept = { days, until: Date.now() + hours.length * keepPerHour }
    show(body, summary(hours, pool !== ""))
  }

  return { element: card({ id: "sizing", title: "Is the limit right?", tools: [period, csv] }, body), refresh }
}
