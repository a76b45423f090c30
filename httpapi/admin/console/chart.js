// Draws licenses in use against the limit, with the denials hanging below the axis.

const margin = { left: 44, right: 4, top: 10, bottom: 20 }
const denialHeight = 28

function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name)
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value)
  element.textContent = text
  return element
}

// gather merges points into at most `count` bars between two times. A bar without points is undefined.
function gather(points, from, to, count) {
  const bars = Array.from({ length: count })
  for (const { time, peak, limit, denied } of points) {
    const i = Math.floor(((time - from) / (to - from)) * count)
    if (i < 0 || i >= count) continue
    const bar = bars[i] ?? { time, peak, denied: 0 }
    bars[i] = { time: bar.time, peak: Math.max(bar.peak, peak), limit, denied: bar.denied + denied }
  }
  return bars
}

export const newChart = () => shape("svg", { id: "chart", role: "img" })

// drawChart takes points {time, peak, limit, denied}, each `step` milliseconds long.
export function drawChart(svg, points, from, to, step) {
  const width = svg.clientWidth - margin.left - margin.right
  const axis = svg.clientHeight - margin.bottom - denialHeight
  const steps = Math.round((to - from) / step)
  const count = Math.ceil(steps / Math.ceil(steps / Math.max(width / 4, 1)))
  const bars = gather(points, from, to, count)
  const known = bars.filter(Boolean)
  const top = Math.max(1, ...known.flatMap(bar => [bar.peak, bar.limit]))
  const mostDenied = Math.max(0, ...known.map(bar => bar.denied))
  const x = i => margin.left + (i * width) / count
  const y = value => axis - (value / top) * (axis - margin.top)
  const label = new Intl.DateTimeFormat([], to - from > 86_400_000 ? { month: "short", day: "numeric" } : { timeStyle: "short" })
  const exact = new Intl.DateTimeFormat([], { dateStyle: "medium", timeStyle: "short" })
  const compact = new Intl.NumberFormat([], { notation: "compact" })
  const scale = (value, at) => shape("text", { x: margin.left - 8, y: at + 4, "text-anchor": "end" }, compact.format(value))

  const shapes = []
  for (const value of new Set([0, Math.round(top / 2), top])) {
    shapes.push(shape("line", { class: "grid", x1: x(0), x2: x(count), y1: y(value), y2: y(value) }), scale(value, y(value)))
  }
  if (mostDenied) shapes.push(scale(mostDenied, axis + denialHeight - 4))
  for (const [share, anchor] of [[0, "start"], [0.5, "middle"], [1, "end"]]) {
    shapes.push(shape("text", { x: x(share * count), y: svg.clientHeight - 4, "text-anchor": anchor }, label.format(from + share * (to - from))))
  }
  let limit = ""
  bars.forEach((bar, i) => {
    if (!bar) return
    const place = { x: x(i), width: Math.max((width / count) * 0.8, 1) }
    const group = shape("g", {})
    group.append(
      shape("title", {}, `${exact.format(bar.time)}: ${bar.peak} of ${bar.limit} in use, ${bar.denied} denied`),
      shape("rect", { ...place, class: "peak", y: y(bar.peak), height: axis - y(bar.peak) }),
      shape("rect", { ...place, class: "denied", y: axis + 2, height: bar.denied && Math.max((bar.denied / mostDenied) * (denialHeight - 4), 2) }),
    )
    shapes.push(group)
    limit += `${limit ? "L" : "M"}${x(i)} ${y(bar.limit)}H${x(i + 1)}`
  })
  svg.replaceChildren(...shapes, shape("path", { class: "limit", d: limit }))
  svg.ariaLabel = `At most ${Math.max(0, ...known.map(bar => bar.peak))} in use and ${known.reduce((sum, bar) => sum + bar.denied, 0)} denied in this period`
}
