// The nodes. This page needs no quorum.
import { change } from "../api.js"
import { button, h, show, styled } from "../dom.js"
import { count, mostOf } from "../format.js"
import { ask, confirmThat, tell } from "../forms.js"
import { warnings } from "../health.js"
import { pageOf, Table } from "../table.js"

function roleOf(member, leader) {
  if (member.name === leader) return "leader"
  return member.voter ? "follower" : "joining"
}

function stateOf(member) {
  if (!member.healthy) return { state: "unhealthy", color: "bad" }
  return member.datastoreDiffers ? { state: "other datastore", color: "warn" } : { state: "healthy", color: "good" }
}

function rowsOf({ members, leader }) {
  const newest = mostOf(members, "index")
  return members.map(member => ({ ...member, ...stateOf(member), role: roleOf(member, leader), lag: newest - (member.index ?? 0) }))
}

function remove({ name }) {
  confirmThat({
    title: `Remove ${name} from the cluster?`,
    consequence: "It is removed for good, and can join again only with an empty data directory.",
    verb: "Remove",
    async submit() {
      await change("DELETE", "members/" + encodeURIComponent(name))
      return `Removed ${name}.`
    },
  })
}

function reload() {
  ask({
    title: "Reload the project?",
    content: h("p", {}, "Every node reads its project folder again. Sessions go on, and a node that refuses its folder keeps the old one."),
    verb: "Reload",
    async submit() {
      const { nodes } = await change("POST", "reload")
      const remarks = nodes.flatMap(({ name, error, warnings }) => [
        ...(error ? [h("p", { className: "bad" }, `${name}: ${error}`)] : []),
        ...(warnings ?? []).map(warning => h("p", { className: "warn" }, `${name}: ${warning}`)),
      ])
      if (remarks.length > 0) tell("What the nodes said", remarks)
      return `${nodes.filter(node => !node.error).length} of ${nodes.length} nodes have reloaded.`
    },
  })
}

export default function clusterPage(node) {
  const problems = h("div")
  const note = h("p", { className: "soft" })
  const table = new Table({
    id: "nodes",
    noun: "node",
    empty: "This node has not joined a cluster yet.",
    sort: "name",
    key: member => member.name,
    load: query => pageOf(rowsOf(node.status), query, member => [member.name]),
    columns: [
      { title: "Node", sort: "name", cell: member => member.name },
      { title: "Role", sort: "-role", cell: member => member.role },
      { title: "State", sort: "-state", cell: member => styled(member.color, "● " + member.state) },
      { title: "Address", cell: member => member.address },
      { title: "Version", cell: member => member.version },
      { title: "Project", cell: member => member.project && h("code", {}, member.project.slice(0, 12)) },
      { title: "Lag", sort: "-lag", className: "number", cell: member => (member.healthy ? count(member.lag) : "–") },
    ],
    actions: node.canChange && (current => button("Remove", () => remove(current()))),
  })
  table.element.append(note)
  return {
    title: "Cluster",
    tools: node.canChange && button("Reload the project", reload, ""),
    content: [problems, table.element],
    showStatus(status) {
      show(problems, warnings(status))
      show(note, `As ${status.node} sees it. The ledger has format ${status.format}. Project is a hash of the project folder, and lag is in log entries.`)
      table.refresh()
    },
  }
}
