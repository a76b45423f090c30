// What a status says is wrong with the cluster.
import { h } from "./dom.js"

function problemsOf({ members, projectsDiffer, format, formatHeldBackBy = [], missingPools = [] }) {
  return [
    ...members.filter(member => !member.healthy).map(({ name, stalled }) => `${name} ${stalled ? "is stalled" : "does not answer"}.`),
    ...members.filter(member => member.datastoreDiffers).map(({ name }) => `${name} serves no data, since its datastore differs from the others'.`),
    ...(projectsDiffer ? ["The nodes' project folders differ."] : []),
    ...formatHeldBackBy.map(({ member, reason }) => `The ledger stays at format ${format} while ${member} ${reason}.`),
    ...missingPools.map(({ host, pool }) => `${host || "The application"} lets nobody in until there is a pool named ${pool}.`),
  ]
}

// warnings returns a list of the problems, or nothing if there is none.
export function warnings(status) {
  const problems = problemsOf(status)
  return problems.length > 0 && h("ul", { className: "warnings" }, problems.map(problem => h("li", {}, problem)))
}
