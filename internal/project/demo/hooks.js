// There is no authentify here, so logins are checked against the user directory.

// The pages show only what roles.json lets the session read, so everybody may open them.
function onWebAuthentication() {
  return true
}

// seatgate dev fills in the ports that it was given.
const adminAddresses = { node1: "127.0.0.1:8045", node2: "127.0.0.1:8055", node3: "127.0.0.1:8065" }

const actions = {
  // The home page asks for /4DACTION/counts each second. The figures are the answering node's own metrics.
  counts() {
    const lines = httpRequest(`http://${adminAddresses[Request.node]}/metrics`).body.split("\n")
    const gauge = name => Number(lines.find(line => line.startsWith(name + " "))?.split(" ")[1] ?? 0)
    const ofPool = name => gauge(`seatgate_pool_${name}{pool="render"}`)
    return {
      logins: { used: gauge("seatgate_licenses_used"), limit: gauge("seatgate_licenses_limit"), waiting: 0 },
      render: { used: ofPool("used"), limit: ofPool("limit"), waiting: ofPool("waiting") },
    }
  },
}

const exposed = {
  whoami() {
    return { userName: Session.userName, privileges: Session.getPrivileges() }
  },

  // The count is exact whichever nodes the calls reach.
  visit() {
    return use(Session.storage, s => (s.visits = (s.visits ?? 0) + 1))
  },

  bestCustomers() {
    return ds.Customers.query("salesPerson.name === :1", Session.userName).orderBy("totalPurchase desc").slice(0, 3)
  },

  // roles.json keeps this one for admin.
  details() {
    return Session.info
  },
}
