// There is no authentify here, so logins are checked against the user directory.

// The pages show only what roles.json lets the session read, so everybody may open them.
function onWebAuthentication() {
  return true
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
