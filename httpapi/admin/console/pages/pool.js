// One pool: its use, its holders, its line, and help to choose its limit.
import { addressOf } from "../address.js"
import { change } from "../api.js"
import { button, card, h, link, show, styled } from "../dom.js"
import { ago, ahead, count } from "../format.js"
import { checkbox, confirmThat } from "../forms.js"
import { gauge } from "../gauge.js"
import { allPools, editPool, perUserOf } from "../pools.js"
import { sizingCard } from "../sizing.js"
import { fromNode, Table } from "../table.js"
import { usageCard } from "../usage.js"

function revoke(lease) {
  const isRunning = lease.holder === "program" && lease.state !== "waiting"
  confirmThat({
    title: `Revoke the ${lease.state === "waiting" ? "place" : "lease"} of ${lease.owner}?`,
    consequence: isRunning ? "The program fails its next renewal. Its licenses stay counted until it releases them or its time is up." : "It ends at once.",
    option: isRunning && checkbox("The program is gone, so free its licenses now", { name: "force" }),
    verb: "Revoke",
    async submit(fields) {
      await change("DELETE", `pools/${lease.pool}/leases/${encodeURIComponent(lease.id)}?force=${isRunning && fields.force.checked}`)
      return "Revoked."
    },
  })
}

function remove(name) {
  confirmThat({
    title: `Remove the pool ${name}?`,
    consequence: "Nobody can get a lease from it any more. Its history stays.",
    option: checkbox("Also end its leases and its line", { name: "force" }),
    verb: "Remove",
    async submit(fields) {
      await change("DELETE", `pools/${name}?force=${fields.force.checked}`).catch(error => {
        throw error.status === 409 ? new Error("The pool still has leases or a line.") : error
      })
      location.hash = addressOf("pools")
      return `Removed the pool ${name}.`
    },
  })
}

const owner = {
  title: "Owner",
  sort: "owner",
  cell: lease => [lease.owner, lease.holder === "program" && styled("tag", "key"), lease.state === "revoked" && styled("tag bad", "revoked")],
}
// The id of a person's lease is a hash, which tells a reader nothing.
const job = { title: "Job", cell: lease => lease.holder === "program" && (lease.note || styled("soft", lease.id)) }
const licenses = { title: "Licenses", sort: "-count", className: "number", cell: lease => count(lease.count) }
const since = { title: "Since", sort: "since", className: "tight", cell: lease => ago(lease.since) }
const lastActive = { title: "Last active", sort: "-renewedAt", className: "tight", cell: lease => ago(lease.renewedAt) }
const ends = { title: "Ends", sort: "expiresAt", className: "tight", cell: lease => ahead(lease.expiresAt) }
const place = { title: "Place", sort: "position", cell: lease => `#${count(lease.position)}` }

export default function poolPage(node, name) {
  const leases = { search: "Owner or job", key: lease => lease.id, actions: node.canChange && (current => button("Revoke", () => revoke(current()))) }
  const holders = new Table({
    ...leases, id: "holders", title: "Holders", noun: "lease", empty: "Nobody holds a license.", sort: "since",
    load: fromNode("leases", { pool: name, waiting: false }), columns: [owner, job, licenses, since, lastActive, ends],
  })
  const line = new Table({
    ...leases, id: "line", title: "Line", noun: "waiter", empty: "Nobody is waiting.", sort: "position",
    load: fromNode("leases", { pool: name, waiting: true }), columns: [place, owner, job, licenses, since, lastActive],
  })
  const counts = h("div", { className: "stack" })
  const usage = usageCard(name)
  const sizing = sizingCard(name)
  const missing = h("p", { className: "card", hidden: true }, "There is no such pool.")
  const pair = h("div", { className: "pair" }, card({ title: "Now" }, counts), usage.element)
  const details = h("div", { className: "stack" }, pair, holders.element, line.element, sizing.element)
  let pool
  const buttons = node.canChange ? [button("Remove", () => remove(name)), button("Change the limit", () => editPool(pool), "")] : []

  function showExistence() {
    for (const element of [details, ...buttons]) element.hidden = !pool
  }
  showExistence()

  return {
    title: `Pool ${name}`,
    tools: [link(addressOf("history", { pool: name }), "History"), buttons],
    content: [missing, details],
    async refresh() {
      pool = (await allPools()).find(other => other.name === name)
      missing.hidden = Boolean(pool)
      showExistence()
      if (!pool) return
      show(counts, gauge(pool, ["Waiting", count(pool.waiting)], ["For each owner", perUserOf(pool)]))
      await Promise.all([usage.refresh(pool), holders.refresh(), line.refresh(), sizing.refresh()])
    },
  }
}
