// The overview: how full the licenses and the pools are, and what needs attention.
import { addressOf } from "../address.js"
import { card, h, link, show } from "../dom.js"
import { count, day, sumOf } from "../format.js"
import { gauge } from "../gauge.js"
import { warnings } from "../health.js"
import { poolTable } from "../pools.js"
import { hoursOf, usageCard } from "../usage.js"

function health({ members, leader }) {
  const healthy = members.filter(member => member.healthy).length
  return link(addressOf("cluster"), `${healthy} of ${members.length} nodes healthy${leader ? `, led by ${leader}` : ""}`)
}

export default function overviewPage() {
  const nodes = h("span")
  const problems = h("div")
  const counts = h("div", { className: "stack" })
  const licenses = card({ title: "Login licenses", tools: link(addressOf("sessions", { "sessions.licensed": true }), "Holders") }, counts)
  const usage = usageCard("")
  const pools = poolTable({ title: "Pools", sort: "-waiting" })

  async function showCounts(status) {
    const today = await hoursOf("", day)
    show(counts, gauge(status.licenses, ["Denied in 24 h", count(sumOf(today, "denied"))]))
  }

  return {
    title: "Overview",
    tools: nodes,
    content: [problems, h("div", { className: "pair" }, licenses, usage.element), pools.element],
    showStatus(status) {
      show(nodes, health(status))
      show(problems, warnings(status))
    },
    refresh: status => Promise.all([showCounts(status), usage.refresh(status.licenses), pools.refresh()]),
  }
}
