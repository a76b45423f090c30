// The sessions, of which all but the guests' hold a login license.
import { change } from "../api.js"
import { button, styled } from "../dom.js"
import { ago, ahead, when } from "../format.js"
import { confirmThat } from "../forms.js"
import { fromNode, Table } from "../table.js"

const nameOf = session => session.userName || session.owner

function revoke(session) {
  confirmThat({
    title: `Revoke this session${nameOf(session) && " of " + nameOf(session)}?`,
    consequence: session.state === "guest" ? "It ends at once." : "It ends at once, and its license is free. The user can sign in again.",
    verb: "Revoke",
    async submit() {
      await change("DELETE", "sessions/" + session.id)
      return "Revoked."
    },
  })
}

function user(session) {
  const hasOtherLogin = session.owner && session.owner !== nameOf(session)
  return [
    nameOf(session) || styled("soft", "no name"),
    hasOtherLogin && styled("aside soft", session.owner),
    session.state !== "authenticated" && styled("tag", session.state),
  ]
}

export default function sessionsPage(node) {
  const table = new Table({
    id: "sessions",
    noun: "session",
    empty: "Nobody is signed in.",
    search: "Name, address or privilege",
    filters: [{ name: "licensed", label: "Which sessions", options: [["", "All sessions"], ["true", "With a license"]] }],
    // The node keeps an index in this order, and it puts the recently active first.
    sort: "-expiresAt",
    key: session => session.id,
    load: fromNode("sessions"),
    columns: [
      { title: "User", sort: "user", cell: user },
      { title: "Privileges", cell: session => session.privileges.join(", ") },
      { title: "Address", sort: "address", className: "tight", cell: session => session.address },
      { title: "Since", sort: "-createdAt", className: "tight", cell: session => when(session.createdAt) },
      { title: "Last active", sort: "-activeAt", className: "tight", cell: session => ago(session.activeAt) },
      { title: "Ends", sort: "-expiresAt", className: "tight", cell: session => ahead(session.expiresAt) },
    ],
    actions: node.canChange && (current => button("Revoke", () => revoke(current()))),
  })
  return { title: "Sessions", content: table.element, refresh: () => table.refresh() }
}
