// The chart of use and denials, for the login licenses or for a pool.
import { remember, setting } from "./address.js"
import { get, now, pollNow } from "./api.js"
import { drawChart, newChart } from "./chart.js"
import { card, h, select, styled } from "./dom.js"
import { day, hour, minute, second } from "./format.js"

// keep is how long an answer serves while the use and the limit stay as they are.
const ranges = [
  { name: "10m", label: "10 minutes", span: 10 * minute, step: 10 * second, keep: 3 * second },
  { name: "1h", label: "1 hour", span: hour, step: minute, keep: 3 * second },
  { name: "24h", label: "24 hours", span: day, step: hour, keep: 3 * second },
  { name: "7d", label: "7 days", span: 7 * day, step: hour, keep: minute },
  { name: "30d", label: "30 days", span: 30 * day, step: hour, keep: minute },
  { name: "400d", label: "400 days", span: 400 * day, step: hour, keep: minute },
]
const [tenMinutes, oneHour, ...hourlyRanges] = ranges

const mostEvents = 2000

export const wasUsed = point => point.peak > 0 || point.denied > 0

// hoursOf returns so many hourly rows, of which the last is the current hour's.
export async function hoursOf(pool, span) {
  const { hours } = await get("usage", { pool, since: `${span / hour - 1}h` })
  return hours.map(row => ({ ...row, time: Date.parse(row.hour) }))
}

const endOf = ({ step }) => (Math.floor(now() / step) + 1) * step

// The ledger keeps only hours, so a shorter step is worked out from the events, backward from the present use.
async function stepsOf(pool, range, { used, limit }) {
  const { events } = await get("events", { pool, since: range.name, limit: mostEvents })
  const end = endOf(range)
  const isComplete = events.length < mostEvents
  const points = []
  let level = used
  for (let time = end - range.step; time >= end - range.span && (isComplete || events.length > 0); time -= range.step) {
    const point = { time, limit, peak: Math.max(level, 0), denied: 0 }
    while (events.length > 0 && Date.parse(events.at(-1).time) >= time) {
      const { kind, count, licenses = 1 } = events.pop()
      if (kind === "granted") level -= licenses
      if (kind === "released") level += licenses
      if (kind === "denied") point.denied += count
      point.peak = Math.max(point.peak, level)
    }
    points.unshift(point)
  }
  return points
}

// firstRange is a day once that has a few bars to show, and otherwise the shortest range with use in it.
async function firstRange(pool, counts) {
  const today = await hoursOf(pool, day)
  if (today.filter(wasUsed).length >= 3) return hourlyRanges[0]
  const firstUse = (await stepsOf(pool, oneHour, counts)).find(wasUsed)
  if (firstUse) return firstUse.time > now() - tenMinutes.span ? tenMinutes : oneHour
  for (const range of hourlyRanges) {
    const hours = await hoursOf(pool, range.span)
    if (hours.some(wasUsed)) return range
  }
  return tenMinutes
}

// usageCard takes the name of a pool, or "" for the login licenses. Its refresh takes their { used, limit }.
export function usageCard(pool) {
  const chart = newChart()
  const choice = select({ name: "range", ariaLabel: "Range of the chart" }, ranges.map(({ name, label }) => [name, label]))
  const legend = h("p", { className: "legend soft" }, styled("peak", "Most in use"), styled("limit", "Limit"), styled("denied", "Denied"))
  let range = ranges.find(({ name }) => name === setting("range"))
  let kept = { until: 0 }

  choice.onchange = () => {
    range = ranges[choice.selectedIndex]
    remember("range", range.name)
    pollNow()
  }

  function draw() {
    if (kept.points && chart.clientWidth > 0) drawChart(chart, kept.points, kept.end - kept.range.span, kept.end, kept.range.step)
  }
  new ResizeObserver(draw).observe(chart)

  async function refresh({ used, limit }) {
    if (!range) {
      const first = await firstRange(pool, { used, limit })
      range ??= first // The reader may have chosen meanwhile.
    }
    const asked = range
    choice.value = asked.name
    const countsChanged = asked.span <= day && (used !== kept.used || limit !== kept.limit)
    if (asked === kept.range && !countsChanged && Date.now() < kept.until) return
    const points = asked.step < hour ? await stepsOf(pool, asked, { used, limit }) : await hoursOf(pool, asked.span)
    kept = { range: asked, end: endOf(asked), points, used, limit, until: Date.now() + asked.keep }
    draw()
  }

  return { element: card({ id: "use", title: "Use and denials", tools: choice }, chart, legend), refresh }
}
