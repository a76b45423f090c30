// The API keys.
import { change, get, pollNow } from "../api.js"
import { button, h } from "../dom.js"
import { when } from "../format.js"
import { ask, confirmThat, nameField, picker, tell } from "../forms.js"
import { allPools } from "../pools.js"
import { pageOf, Table } from "../table.js"

function showSecret(name, secret) {
  const value = h("input", { name: "secret", value: secret, readOnly: true, ariaLabel: "The key", onfocus: () => value.select() })
  tell(`The key ${name}`, h("p", {}, "Copy it now. The ledger keeps only its hash, so it cannot be shown again."), value)
}

function create(pools) {
  const scopes = picker({ legend: "Scopes", name: "scopes", choices: ["read", "admin", ...pools.map(pool => "pool:" + pool.name)] })
  const meanings = "read sees this console without its buttons. admin can change everything. pool:NAME takes leases from that pool."
  ask({
    title: "Create a key",
    content: [nameField(), scopes.element, h("p", { className: "hint soft" }, meanings)],
    verb: "Create",
    async submit(fields) {
      const name = fields.name.value
      const { key } = await change("POST", "keys", { name, scopes: scopes.picked() })
      showSecret(name, key)
      return `Created the key ${name}.`
    },
  })
}

function remove({ name }) {
  confirmThat({
    title: `Remove the key ${name}?`,
    consequence: "Every node refuses it from then on, and its leases are revoked.",
    verb: "Remove",
    async submit() {
      await change("DELETE", "keys/" + name)
      return `Removed the key ${name}.`
    },
  })
}

export default function keysPage(node) {
  const table = new Table({
    id: "keys",
    noun: "key",
    empty: "There is no key yet. A key lets a program take leases, or somebody use this console without the admin token.",
    search: "Name or scope",
    sort: "name",
    key: key => key.name,
    load: async query => pageOf((await get("keys")).keys, query, key => [key.name, ...key.scopes]),
    columns: [
      { title: "Name", sort: "name", cell: key => key.name },
      { title: "Scopes", sort: "scopes", cell: key => key.scopes.join(", ") },
      { title: "Created", sort: "-createdAt", className: "tight", cell: key => when(key.createdAt) },
    ],
    actions: node.canChange && (current => button("Remove", () => remove(current()))),
  })
  return {
    title: "API keys",
    tools: node.canChange && button("Create a key", () => allPools().then(create, pollNow), ""),
    content: table.element,
    refresh: () => table.refresh(),
  }
}
