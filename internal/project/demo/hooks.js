// There is no authentify here, so logins are checked against the user directory.
const exposed = {
  whoami() {
    return { userName: Session.userName, privileges: Session.getPrivileges() }
  },

  // The count is exact whichever nodes the calls reach.
  visit() {
    return use(Session.storage, s => (s.visits = (s.visits ?? 0) + 1))
  },

  // roles.json keeps this one for admin.
  details() {
    return Session.info
  },
}
