/// <reference path="seatgate.d.ts" />

// Without an authentify here, logins are checked against the user directory.
// Add the first account with: seatgate users set NAME --privilege admin
//
// function authentify(credentials) {
//   if (!validatePassword(credentials.name, credentials.password)) return false
//   return Session.setPrivileges({ privileges: "user", userName: credentials.name })
// }

// Each exposed function is POST /rest/$catalog/NAME.
//
// const exposed = {
//   whoami() { return Session.userName },
// }
