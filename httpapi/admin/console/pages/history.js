// The history: grants, releases, denials and changes, with who made each change.
import { addressOf, remember, setting } from "../address.js"
import { h, link, show, styled } from "../dom.js"
import { count, when } from "../format.js"
import { csvButton } from "../forms.js"
import { allPools } from "../pools.js"
import { fromNode, Table } from "../table.js"

const reasons = {
  limit: "no license free", perUser: "too many for one user", reserved: "the rest are reserved",
  count: "more than could ever fit", line: "the line is full",
  carried_over: "carried over", user_changed: "user changed", lifetime: "too old", unused: "never used",
}

const colors = { granted: "good", denied: "bad" }

// author says who caused an event. The ledger names only keys, so the others are told by what happened.
function author({ id, kind, by, reason, session, user }) {
  if (by) return `key ${by}`
  if (reason === "revoked") return "admin token or the user"
  if (kind !== "changed") return ""
  if (session) return user // Only a change to one's own password has a session.
  const isFounding = id === 1 && reason.startsWith("policy")
  return isFounding || /^member .* joined$/.test(reason) ? "the cluster" : "admin token"
}

function details({ kind, reason, pool, lease, licenses }) {
  if (kind === "changed") return [pool && [link(addressOf("history", { pool }), pool), ": "], reason]
  return [reasons[reason] ?? reason, lease && `lease ${lease}`, licenses > 1 && `${count(licenses)} licenses`].filter(Boolean).join(", ")
}

const columns = [
  { title: "When", sort: "-time", className: "tight", cell: event => when(event.time) },
  { title: "What", sort: "kind", className: "tight", cell: event => styled(colors[event.kind] ?? "", event.kind, event.count > 1 && ` ×${count(event.count)}`) },
  { title: "User", sort: "user", cell: event => event.user },
  { title: "Details", cell: details },
  { title: "Address", className: "tight", cell: event => event.address },
  { title: "By", sort: "-by", cell: author },
]

const kinds = [["", "All events"], ["changed", "Changes"], ["granted", "Grants"], ["released", "Releases"], ["denied", "Denials"]]
const ages = [["", "Any time"], ["1h", "Last hour"], ["24h", "Last 24 hours"], ["7d", "Last 7 days"], ["30d", "Last 30 days"]]

export default function historyPage() {
  const source = h("select", { name: "pool", ariaLabel: "Whose history" })
  const table = new Table({
    id: "events",
    noun: "event",
    empty: "Nothing has happened yet.",
    search: "User, address or key",
    filters: [{ name: "kind", label: "Kind", options: kinds }, { name: "since", label: "Period", options: ages }],
    tools: csvButton("events", () => ({ ...table.selection, pool: setting("pool") })),
    sort: "-time",
    key: event => event.id,
    load: query => fromNode("events", { pool: setting("pool") })(query),
    columns,
  })

  source.onchange = () => {
    remember("pool", source.value)
    table.restart()
  }

  // A pool that has been removed still has a history, to which the address may lead.
  async function showSources() {
    const pools = await allPools()
    const names = new Set([...pools.map(pool => pool.name), setting("pool")].filter(Boolean))
    show(source, h("option", { value: "" }, "Logins and all changes"), [...names].map(name => h("option", { value: name }, `Pool ${name}`)))
    if (source.value !== setting("pool")) source.value = setting("pool")
  }

  return { title: "History", tools: source, content: table.element, refresh: () => Promise.all([showSources(), table.refresh()]) }
}
