// The list of pools.
import { button } from "../dom.js"
import { editPool, poolTable } from "../pools.js"

export default function poolsPage(node) {
  const table = poolTable({ search: "Name" })
  return {
    title: "Pools",
    tools: node.canChange && button("Add a pool", () => editPool(), ""),
    content: table.element,
    refresh: () => table.refresh(),
  }
}
