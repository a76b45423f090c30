// The user directory.
import { addressOf } from "../address.js"
import { change, get } from "../api.js"
import { button, link, styled } from "../dom.js"
import { ask, confirmThat, field, picker } from "../forms.js"
import { fromNode, Table } from "../table.js"

const pathOf = name => "users/" + encodeURIComponent(name)

// typedList is a picker for names of which there is no list to pick from.
function typedList(label, name, chosen = []) {
  const element = field(label, { name, defaultValue: chosen.join(", ") }, "Separate them with commas.")
  const input = element.querySelector("input")
  return {
    element,
    picked: () => input.value.split(",").map(item => item.trim()).filter(Boolean),
    isChanged: () => input.value !== input.defaultValue,
  }
}

function rightsOf(user, project) {
  const declared = (legend, name) => picker({ legend, name, choices: project[name], chosen: user?.[name], empty: "The project declares none." })
  return {
    roles: declared("Roles", "roles"),
    privileges: project.anyPrivilege ? typedList("Privileges", "privileges", user?.privileges) : declared("Privileges", "privileges"),
    groups: typedList("Groups", "groups", user?.groups),
  }
}

async function refuseIfTaken(name) {
  const { users } = await get("users", { search: name })
  if (users.some(user => user.name === name)) throw new Error(`There is a user named ${name} already.`)
}

// edit changes a user, or adds one if it is given none.
function edit(user, project) {
  const rights = rightsOf(user, project)
  const password = { name: "password", type: "password", autocomplete: "new-password", required: !user }
  ask({
    title: user ? `Change ${user.name}` : "Add a user",
    content: [
      !user && field("Name", { name: "user", required: true, autocapitalize: "none" }),
      field(user ? "New password" : "Password", password, user && "Leave it empty to keep the old one. A new one ends the user's sessions."),
      Object.values(rights).map(list => list.element),
    ],
    async submit(fields) {
      const name = user?.name ?? fields.user.value.trim().normalize()
      if (!user) await refuseIfTaken(name)
      // A list that was left alone is not sent, so it cannot undo what somebody else has just changed.
      const changed = Object.entries(rights).filter(([, list]) => list.isChanged())
      const lists = Object.fromEntries(changed.map(([right, list]) => [right, list.picked()]))
      await change("PUT", pathOf(name), { ...lists, password: fields.password.value || null })
      return `Saved ${name}.`
    },
  })
}

function remove({ name }) {
  confirmThat({
    title: `Remove ${name}?`,
    consequence: "This also ends the user's sessions.",
    verb: "Remove",
    async submit() {
      await change("DELETE", pathOf(name))
      return `Removed ${name}.`
    },
  })
}

function nameCell({ name, lacksDigest }) {
  return [link(addressOf("sessions", { "sessions.search": name }), name), lacksDigest && styled("aside warn", "needs a new password for Digest")]
}

export default function usersPage(node) {
  const list = (title, name) => ({ title, sort: "-" + name, cell: user => user[name].join(", ") })
  const table = new Table({
    id: "users",
    noun: "user",
    empty: "The directory has no users. People who sign in through LDAP, company sign-on or a hook need no entry in it.",
    search: "Name",
    sort: "name",
    key: user => user.name,
    load: fromNode("users"),
    columns: [{ title: "Name", sort: "name", cell: nameCell }, list("Roles", "roles"), list("Privileges", "privileges"), list("Groups", "groups")],
    actions: node.canChange && (current => [button("Change", () => edit(current(), node.project)), button("Remove", () => remove(current()))]),
  })
  return {
    title: "Users",
    tools: node.canChange && button("Add a user", () => edit(null, node.project), ""),
    content: table.element,
    refresh: () => table.refresh(),
  }
}
