openapi: 3.1.0
info:
  title: Seatgate admin API
  version: "1"
  description: >-
    Served on every node's --admin port. Any node gives the current answer, or 503 without a quorum.
    A change that got 503 may still take effect. One that needs a newer ledger format than the one in force,
    as every change to pools and keys does at format 1, gets 409.
servers:
  - url: http://127.0.0.1:8045
security:
  - token: []

paths:
  /healthz:
    get:
      summary: Whether the process runs
      security: []
      responses:
        "200": { description: It does }
  /readyz:
    get:
      summary: Whether this is a caught-up voter with a quorum
      security: []
      responses:
        "200": { description: It is }
        "503": { description: "It is not, and the text says why" }
  /metrics:
    get:
      summary: Prometheus metrics
      security: []
      responses:
        "200": { description: The text format }

  /v1/status:
    get:
      summary: The nodes and the license count, also without a quorum
      responses:
        "200": { description: This node's view, content: { application/json: { schema: { $ref: "#/components/schemas/Status" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/caller:
    get:
      summary: Whose token or key this is, and whether it may make changes
      responses:
        "200": { description: The caller, content: { application/json: { schema: { $ref: "#/components/schemas/Caller" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/project:
    get:
      summary: The name, roles and privileges of this node's project
      responses:
        "200": { description: The project, content: { application/json: { schema: { $ref: "#/components/schemas/Project" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/reload:
    post:
      summary: Has every member read its project folder again
      responses:
        "200": { description: "The outcome on each member, failures included", content: { application/json: { schema: { $ref: "#/components/schemas/Reload" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/ledger:
    get:
      summary: The checksum of this node's copy of the ledger
      responses:
        "200": { description: Equal on nodes at one index, content: { application/json: { schema: { $ref: "#/components/schemas/Replica" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/profile/{name}:
    get:
      summary: One of this node's Go profiles, such as cpu, heap or goroutine
      parameters:
        - $ref: "#/components/parameters/name"
        - { name: seconds, in: query, schema: { type: integer } }
      responses:
        "200": { description: For go tool pprof, content: { application/octet-stream: {} } }
        default: { description: There is no such profile or the token is wrong }
  /v1/members/{name}:
    delete:
      summary: Remove a node for good; 409 where that would lose the quorum
      parameters: [$ref: "#/components/parameters/name"]
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

  /v1/licenses:
    get:
      summary: The count and the policy
      responses:
        "200": { $ref: "#/components/responses/Licenses" }
        default: { $ref: "#/components/responses/Error" }
    put:
      summary: Change the policy; absent keys stay, and no session ends
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Policy" } } } }
      responses:
        "200": { $ref: "#/components/responses/Licenses" }
        default: { $ref: "#/components/responses/Error" }
  /v1/events:
    get:
      summary: Grants, releases, denials and administrative changes, oldest first
      parameters:
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/user"
        - $ref: "#/components/parameters/pool"
        - { name: kind, in: query, schema: { enum: [granted, released, denied, changed] } }
        - { name: limit, in: query, description: "Only the newest so many, or with sort the size of the page", schema: { type: integer, minimum: 1 } }
        - { name: search, in: query, description: "Part of the user, address, reason, pool, lease or key", schema: { type: string } }
        - { name: sort, in: query, description: "One of time, kind, user and by, with - before it for descending order", schema: { type: string } }
        - $ref: "#/components/parameters/offset"
      responses:
        "200": { description: The history, content: { application/json: { schema: { $ref: "#/components/schemas/Events" } }, text/csv: {} } }
        default: { $ref: "#/components/responses/Error" }
  /v1/usage:
    get:
      summary: The peak of each hour, for up to 400 days
      parameters:
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/pool"
        - { name: until, in: query, description: "Written like since, and a date includes its whole day; now by default", schema: { type: string } }
      responses:
        "200": { description: The hours, content: { application/json: { schema: { anyOf: [$ref: "#/components/schemas/Usage", $ref: "#/components/schemas/PoolUsage"] } }, text/csv: {} } }
        default: { $ref: "#/components/responses/Error" }

  /v1/sessions:
    get:
      summary: One page of sessions, in order of id
      parameters:
        - $ref: "#/components/parameters/user"
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: after, in: query, description: The next of the page before, schema: { type: string } }
        - { name: search, in: query, description: "Part of a name, an address or a privilege, or a whole id", schema: { type: string } }
        - { name: licensed, in: query, description: Leave out guests, schema: { type: boolean } }
        - { name: recent, in: query, description: "Only one page, of those that expire last", schema: { type: boolean } }
        - { name: sort, in: query, description: "One of expiresAt, activeAt, createdAt, user and address, with - before it for descending order", schema: { type: string } }
        - $ref: "#/components/parameters/offset"
      responses:
        "200": { description: The page, content: { application/json: { schema: { $ref: "#/components/schemas/Sessions" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/sessions/{id}:
    delete:
      summary: Revoke a session and free its license
      parameters: [{ name: id, in: path, required: true, schema: { type: string } }]
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

  /v1/users:
    get:
      summary: The user directory, in order of name
      parameters:
        - { name: search, in: query, description: Part of a name, schema: { type: string } }
        - { name: sort, in: query, description: "One of name, roles, privileges and groups, with - before it for descending order", schema: { type: string } }
        - $ref: "#/components/parameters/offset"
        - { name: limit, in: query, schema: { type: integer, minimum: 1 } }
      responses:
        "200": { description: The users, content: { application/json: { schema: { $ref: "#/components/schemas/Users" } } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      summary: Add or change many users, all or none
      parameters: [{ name: check, in: query, description: Only validate; hashes may then be empty, schema: { type: boolean } }]
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/Import" } } } }
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }
  /v1/users/{name}:
    put:
      summary: Add or change a user; absent keys stay, and a password ends the user's sessions
      parameters: [$ref: "#/components/parameters/name"]
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/UserChange" } } } }
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }
    delete:
      summary: Remove a user and end the user's sessions
      parameters: [$ref: "#/components/parameters/name"]
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

  /v1/pools:
    get:
      summary: The pools, in order of name
      responses:
        "200": { description: The pools, content: { application/json: { schema: { $ref: "#/components/schemas/Pools" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/pools/{name}:
    put:
      summary: Add or change a pool; absent keys stay, a new pool needs a limit, and no held lease ends
      parameters: [$ref: "#/components/parameters/name"]
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/PoolChange" } } } }
      responses:
        "200": { description: The pool as it is now, content: { application/json: { schema: { $ref: "#/components/schemas/Pool" } } } }
        default: { $ref: "#/components/responses/Error" }
    delete:
      summary: Remove a pool; 409 without force while it has a lease or a waiter
      parameters:
        - $ref: "#/components/parameters/name"
        - { name: force, in: query, schema: { type: boolean } }
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }
  /v1/leases:
    get:
      summary: One page of leases and places in line, in order of pool and id
      parameters:
        - { name: pool, in: query, description: Only this pool's, schema: { type: string } }
        - { name: waiting, in: query, description: "Only the line if true, and only the holders if false", schema: { type: boolean } }
        - { name: search, in: query, description: "Part of the owner, id or note", schema: { type: string } }
        - { name: sort, in: query, description: "One of position, owner, count, since, renewedAt and expiresAt, with - before it for descending order", schema: { type: string } }
        - $ref: "#/components/parameters/offset"
        - { name: limit, in: query, schema: { type: integer, minimum: 1, maximum: 1000, default: 100 } }
        - { name: after, in: query, description: The next of the page before, schema: { type: string } }
      responses:
        "200": { description: The page, content: { application/json: { schema: { $ref: "#/components/schemas/LeasePage" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/pools/{name}/leases/{id}:
    delete:
      summary: Revoke a lease or a place; a program's lease stays counted until it is released or its time is up
      parameters:
        - $ref: "#/components/parameters/name"
        - { name: id, in: path, required: true, schema: { type: string } }
        - { name: force, in: query, description: Free a program's licenses at once, schema: { type: boolean } }
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

  /v1/keys:
    get:
      summary: The API keys, without their secrets, in order of name
      responses:
        "200": { description: The keys, content: { application/json: { schema: { $ref: "#/components/schemas/Keys" } } } }
        default: { $ref: "#/components/responses/Error" }
    post:
      summary: Create an API key; 409 if the name is taken
      requestBody: { required: true, content: { application/json: { schema: { $ref: "#/components/schemas/KeyRequest" } } } }
      responses:
        "200": { description: "The secret, which is shown only this once", content: { application/json: { schema: { $ref: "#/components/schemas/KeySecret" } } } }
        default: { $ref: "#/components/responses/Error" }
  /v1/keys/{name}:
    delete:
      summary: Remove an API key and revoke its leases
      parameters: [$ref: "#/components/parameters/name"]
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

  /v1/backup:
    get:
      summary: The ledger as one checksummed file
      responses:
        "200": { description: The backup, content: { application/octet-stream: {} } }
        default: { $ref: "#/components/responses/Error" }
  /v1/restore:
    post:
      summary: Replace the ledger with a backup; 409 without force if it has users, pools or keys, or has granted a license
      parameters:
        - { name: force, in: query, schema: { type: boolean } }
        - { name: keepSessions, in: query, schema: { type: boolean } }
      requestBody: { required: true, content: { application/octet-stream: {} } }
      responses:
        "200": { $ref: "#/components/responses/Done" }
        default: { $ref: "#/components/responses/Error" }

components:
  securitySchemes:
    token: { type: http, scheme: bearer, description: "What seatgate token prints, or an API key. The scope admin allows everything, and read every GET but backup and profile. A key needs a quorum" }
  parameters:
    name: { name: name, in: path, required: true, schema: { type: string } }
    user: { name: user, in: query, description: Only this user's, schema: { type: string } }
    pool: { name: pool, in: query, description: "This pool's, in place of the login licenses'", schema: { type: string } }
    offset: { name: offset, in: query, description: "How many come before the page. It needs sort, which does not go with after or recent", schema: { type: integer, minimum: 0 } }
    format: { name: format, in: query, schema: { enum: [json, csv], default: json } }
    since: { name: since, in: query, description: "A date with the year first, a date and a time, or an age such as 36h or 7d; in UTC unless it has an offset", schema: { type: string } }
  responses:
    Done: { description: The change is committed, content: { application/json: { schema: { $ref: "#/components/schemas/Done" } } } }
    Licenses: { description: The count and the policy, content: { application/json: { schema: { $ref: "#/components/schemas/Licenses" } } } }
    Error: { description: "400, 401, 403, 404, 409, 413, 429 or 503", content: { application/json: { schema: { $ref: "#/components/schemas/Error" } } } }
  schemas:
    Done:
      properties:
        ok: { type: boolean }
    Error:
      properties:
        error: { type: string }
        reason: { type: string, description: Only the lease routes on the --http port set it }
        item: { type: integer, description: "The place, from 1, of what is wrong in a list" }
    Status:
      properties:
        node: { type: string }
        leader: { type: string }
        quorum: { type: boolean }
        projectsDiffer: { type: boolean }
        members: { type: array, items: { $ref: "#/components/schemas/Member" } }
        licenses: { oneOf: [$ref: "#/components/schemas/Licenses", type: "null"], description: Null without a quorum }
        format: { type: integer, description: The ledger format in force }
        formatHeldBackBy: { type: array, items: { $ref: "#/components/schemas/Holdback" }, description: The members that keep the cluster from the next format }
        missingPools: { type: array, items: { $ref: "#/components/schemas/MissingPool" }, description: "The applications that let nobody in, since their pool does not exist; absent without a quorum" }
    Caller:
      properties:
        key: { type: string, description: Empty for the admin token }
        readOnly: { type: boolean }
    Project:
      properties:
        name: { type: string }
        roles: { type: array, items: { type: string } }
        privileges: { type: array, items: { type: string } }
        anyPrivilege: { type: boolean, description: "There is no roles.json, so every name is a privilege" }
    MissingPool:
      properties:
        host: { type: string, description: "The application's; empty for [upstream]" }
        pool: { type: string }
        command: { type: string, description: Creates the pool once LIMIT is filled in }
    Holdback:
      properties:
        member: { type: string }
        reason: { type: string }
    Member:
      properties:
        name: { type: string }
        address: { type: string }
        voter: { type: boolean }
        healthy: { type: boolean }
        stalled: { type: boolean, description: "The node answers but is not healthy, since its Raft loop is stuck" }
        index: { type: integer, description: The last entry applied }
        logTerm: { type: integer, description: The term of the last entry on its disk }
        logIndex: { type: integer, description: The index of that entry }
        project: { type: string }
        version: { type: string }
        format: { type: integer, description: The newest ledger format that the node reads }
        datastoreDiffers: { type: boolean }
    Replica:
      properties:
        index: { type: integer }
        checksum: { type: string }
    Reload:
      properties:
        nodes: { type: array, items: { $ref: "#/components/schemas/NodeReload" } }
    NodeReload:
      properties:
        name: { type: string }
        project: { type: string, description: The hash of the project folder now in force }
        warnings: { type: array, items: { type: string } }
        error: { type: string, description: "Why the node refused its folder, or that it could not be reached" }
    Licenses:
      properties:
        limit: { type: integer }
        used: { type: integer }
        peak: { type: integer }
        perUser: { $ref: "#/components/schemas/PerUser" }
        reserved: { type: object, additionalProperties: { type: integer } }
    Policy:
      properties:
        limit: { type: integer, minimum: 0 }
        perUser: { $ref: "#/components/schemas/PerUser" }
        reserved: { type: object, additionalProperties: { type: integer }, description: "Licenses by privilege. 0 removes one reserve, and {} all" }
    PerUser:
      properties:
        max: { type: integer, minimum: 0, description: 0 for any number }
        whenFull: { type: string, enum: [refuse, evict] }
    Events:
      properties:
        pool: { type: string, description: Set if one was asked for }
        events: { type: array, items: { $ref: "#/components/schemas/Event" } }
        matched: { type: integer, description: "With sort, how many match on all pages; absent for none" }
    Event:
      properties:
        id: { type: integer }
        time: { type: string, format: date-time }
        kind: { type: string, enum: [granted, released, denied, changed] }
        user: { type: string }
        session: { type: string }
        address: { type: string }
        reason: { type: string }
        count: { type: integer }
        pool: { type: string }
        lease: { type: string }
        licenses: { type: integer, description: How many the lease held }
        by: { type: string, description: The API key that made the change; absent for the admin token }
    PoolUsage:
      properties:
        pool: { type: string }
        hours: { type: array, items: { $ref: "#/components/schemas/PoolHour" } }
    PoolHour:
      properties:
        hour: { type: string, format: date-time }
        peak: { type: integer }
        limit: { type: integer }
        granted: { type: integer }
        denied: { type: integer }
        longestLine: { type: integer }
        waited: { type: integer, description: The grants that came after a wait }
        meanWaitSeconds: { type: number, description: Of those grants }
        longestWaitSeconds: { type: number }
    Usage:
      properties:
        hours: { type: array, items: { $ref: "#/components/schemas/Hour" } }
    Hour:
      properties:
        hour: { type: string, format: date-time }
        peak: { type: integer }
        limit: { type: integer }
        granted: { type: integer }
        denied: { type: integer }
    Sessions:
      properties:
        sessions: { type: array, items: { $ref: "#/components/schemas/Session" } }
        matched: { type: integer, description: "With sort, how many match on all pages; absent for none" }
        next: { type: string, description: Empty on the last page }
    Session:
      properties:
        id: { type: string }
        state: { type: string, enum: [guest, anonymous, authenticated] }
        userName: { type: string }
        owner: { type: string }
        privileges: { type: array, items: { type: string } }
        address: { type: string }
        createdAt: { type: string, format: date-time }
        expiresAt: { type: string, format: date-time }
        activeAt: { type: string, format: date-time, description: The last request on record }
    Users:
      properties:
        users: { type: array, items: { $ref: "#/components/schemas/User" } }
        matched: { type: integer, description: "With sort, how many match on all pages; absent for none" }
        total: { type: integer }
        digestRealm: { type: string }
    User:
      properties:
        name: { type: string }
        groups: { type: array, items: { type: string } }
        roles: { type: array, items: { type: string } }
        privileges: { type: array, items: { type: string } }
        lacksDigest: { type: boolean }
    UserChange:
      properties:
        password: { type: string }
        groups: { type: array, items: { type: string } }
        roles: { type: array, items: { type: string } }
        privileges: { type: array, items: { type: string } }
    Import:
      properties:
        users: { type: array, items: { $ref: "#/components/schemas/ImportedUser" } }
    ImportedUser:
      properties:
        name: { type: string }
        hash: { type: string, description: "bcrypt of the password, or 4d: and bcrypt of its 4D digest; or an apr1, MD5-crypt, SHA-crypt or {SHA} hash, which the node puts under bcrypt" }
        digests: { type: array, items: { $ref: "#/components/schemas/Digest" } }
        groups: { type: array, items: { type: string } }
        roles: { type: array, items: { type: string } }
        privileges: { type: array, items: { type: string } }
    Digest:
      properties:
        realm: { type: string }
        algorithm: { type: string }
        sum: { type: string }
    Pools:
      properties:
        pools: { type: array, items: { $ref: "#/components/schemas/Pool" } }
    Pool:
      properties:
        name: { type: string }
        limit: { type: integer }
        perUser: { type: integer, description: 0 for any number }
        used: { type: integer }
        waiting: { type: integer, description: The length of the line }
        peak: { type: integer }
    PoolChange:
      properties:
        limit: { type: integer, minimum: 0, maximum: 1000000 }
        perUser: { type: integer, minimum: 0, maximum: 1000000, description: 0 for any number }
    LeasePage:
      properties:
        leases: { type: array, items: { $ref: "#/components/schemas/LeaseInfo" } }
        matched: { type: integer, description: "With sort, how many match on all pages; absent for none" }
        next: { type: string, description: Empty on the last page }
    LeaseInfo:
      properties:
        pool: { type: string }
        id: { type: string }
        holder: { type: string, enum: [program, person] }
        owner: { type: string, description: The name of the key or of the person }
        count: { type: integer }
        state: { type: string, enum: [held, waiting, revoked], description: A revoked lease still counts but cannot be renewed }
        position: { type: integer, description: "1 at the head of the line, and 0 for a lease that does not wait" }
        note: { type: string }
        since: { type: string, format: date-time, description: When it was granted or began to wait }
        renewedAt: { type: string, format: date-time }
        expiresAt: { type: string, format: date-time }
    Keys:
      properties:
        keys: { type: array, items: { $ref: "#/components/schemas/Key" } }
    Key:
      properties:
        name: { type: string }
        scopes: { type: array, items: { type: string } }
        createdAt: { type: string, format: date-time }
    KeyRequest:
      properties:
        name: { type: string, pattern: "^[a-z0-9._-]{1,64}$" }
        scopes: { type: array, items: { type: string }, description: "Each is pool:NAME, read or admin" }
    KeySecret:
      properties:
        key: { type: string }
