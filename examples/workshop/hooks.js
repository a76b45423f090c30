function authentify(given) {
  const account = ds.Accounts.query("name = :1", given.name).first()
  if (account === null || !verifyPasswordHash(given.password, account.password)) return "Wrong name or password"
  use(Session.storage, storage => {
    storage.branch = account.branch
    Session.setPrivileges({ roles: "Mechanic", userName: account.name })
  })
}

const dataClasses = {
  Repairs: {
    restrict() { return this.query("branch === :1", Session.storage.branch ?? "") },
    exposed: {
      takings() { return this.all().sum("price") },
    },
  },
}

const httpHandlers = {
  StaffPages: {
    guard(request) {
      if (Session.hasPrivilege("repairs")) Response.sendFile()
      else Response.redirect("/_seatgate/login?next=" + encodeURIComponent(request.url))
    },
  },
}
