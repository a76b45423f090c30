// The globals of hooks.js, for editors. Written by seatgate init.

type Names = string | string[]

declare const Session: {
  /** The public id. Knowing it opens nothing. */
  readonly id: string
  readonly userName: string
  readonly expirationDate: string
  readonly info: { type: string; ID: string; userName: string; IPAddress: string; hostType: string; creationDateTime: string; state: string }
  /** JSON values. Write them inside use(). */
  readonly storage: Record<string, any>
  /** In minutes, and never under session.min_idle_timeout. */
  idleTimeout: number
  /** Takes a license, whatever it grants. Throws when none is free. */
  setPrivileges(grant: Names | null | { privileges?: Names; roles?: Names; userName?: string }): true
  /** Keeps the license. */
  clearPrivileges(): true
  getPrivileges(): string[]
  hasPrivilege(name: string): boolean
  isGuest(): boolean
  logout(): true
  /** Lends a privilege to this request. Returns an id for demote, or 0. */
  promote(name: string): number
  demote(id: number): void
  /** Returns a password that opens this session once. */
  createOTP(seconds?: number): string
  restore(otp: string): boolean
}

declare const Request: {
  readonly method: string
  readonly url: string
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>
  /** From the query string and from a URL-encoded form. */
  readonly variables: Readonly<Record<string, string>>
  readonly body: string
  readonly secure: boolean
  /** The name of the node that answers. */
  readonly node: string
}

/** In web hooks, HTTP handlers, actions and pages. Nothing is sent until the hook has returned. */
declare const Response: {
  status(code: number): typeof Response
  header(name: string, value: string | string[]): typeof Response
  /** Adds text, or any other value as JSON. */
  send(body: unknown, contentType?: string): typeof Response
  /** Answers with a file of web/, by default the one that the URL names. Throws a 404 if there is none. */
  sendFile(path?: string, contentType?: string): typeof Response
  redirect(url: string, status?: number): typeof Response
}

/** The argument of a function of httpHandlers. */
type IncomingMessage = {
    readonly url: string
    /** The decoded segments of the path. */
    readonly urlPath: string[]
    readonly urlQuery: Readonly<Record<string, string>>
    readonly verb: string
    /** By lower-case name. */
    readonly headers: Readonly<Record<string, string>>
    getHeader(name: string): string
    getText(): string
    getJSON(): any
}

type Outcome = { success: boolean; status?: number; statusText?: string }

/** Paths such as "name, salesPerson.*", in one text or in a list. */
type Attributes = string | string[]

/** Adds __KEY and __STAMP to a copy. */
type CopyOptions = { withPrimaryKey?: boolean; withStamp?: boolean }

/** Attributes and relations are properties. */
type Entity = {
    save(): Outcome
    drop(): Outcome
    /** Reads the row again, and forgets what has not been saved. */
    reload(): Outcome
    /** Assigns without saving. Skips unknown names and values of the wrong type. */
    fromObject(values: object): void
    toObject(attributes?: Attributes, options?: CopyOptions): Record<string, any>
    getKey(): string | number
    getStamp(): number
    isNew(): boolean
} & Record<string, any>

/** Also has the methods of a list that change nothing. An attribute gives a list, and a relation a selection. */
type EntitySelection = Omit<readonly Entity[], "slice"> & {
    query(query: string, ...values: unknown[]): EntitySelection
    orderBy(criteria: string | (string | { propertyPath: string; descending?: boolean })[]): EntitySelection
    slice(start?: number, end?: number): EntitySelection
    first(): Entity | null
    last(): Entity | null
    /** Counts the values that are not null. */
    count(path: string): number
    sum(path: string): number
    average(path: string): number | undefined
    min(path: string): any
    max(path: string): any
    distinct(path: string, options?: { diacritical?: boolean; countValues?: boolean }): any[]
    extract(path: string, options?: { keepNull?: boolean }): any[]
    extract(path: string, name: string, ...morePathsAndNames: string[]): Record<string, any>[]
    and(other: Entity | EntitySelection | null): EntitySelection
    or(other: Entity | EntitySelection | null): EntitySelection
    minus(other: Entity | EntitySelection | null): EntitySelection
    /** Changes a selection that comes from newSelection, and, or or minus. */
    add(other: Entity | EntitySelection | null): EntitySelection
    drop(): Outcome
    toCollection(attributes?: Attributes, options?: CopyOptions, begin?: number, howMany?: number): Record<string, any>[]
} & Record<string, any>

type DataClass = {
    all(): EntitySelection
    query(query: string, ...values: unknown[]): EntitySelection
    get(key: string | number): Entity | null
    getCount(): number
    "new"(): Entity
    newSelection(): EntitySelection
}

/** What onSignIn(identity) is given. The hook admits the person by calling Session.setPrivileges. */
type Identity = {
    provider: "oidc" | "ldap"
    /** The provider's id for the person, which never changes. */
    subject: string
    name: string
    /** Empty if the provider gave none. */
    email: string
    emailVerified: boolean
    groups: string[]
    /** All that the provider said. */
    claims: Record<string, any>
}

declare const ds: Record<string, DataClass>

declare const console: {
  debug(...values: unknown[]): void
  log(...values: unknown[]): void
  info(...values: unknown[]): void
  warn(...values: unknown[]): void
  error(...values: unknown[]): void
}

/** Atomic across nodes. The block runs again if another request got in between. */
declare function use<S extends object, R>(storage: S, block: (storage: S) => R): R
declare function generatePasswordHash(password: string, options?: number | { algorithm?: "bcrypt"; cost?: number }): string
declare function verifyPasswordHash(password: string, hash: string): boolean
declare function generateDigest(text: string, algorithm: "4D" | "MD5" | "SHA1" | "SHA256" | "SHA512"): string
/** Checks the user directory. */
declare function validatePassword(user: string, password: string, isDigest?: boolean): boolean
/** Checks a password against [ldap]. The person then owns a login that follows; allow and grant do not apply. */
declare function validateLDAP(name: string, password: string): Identity | null
/** Checks the request's Digest credentials against a clear password. */
declare function validateDigest(user: string, password: string): boolean
declare function generateHMAC(text: string, key: string, algorithm: "MD5" | "SHA1" | "SHA256" | "SHA512"): string
/** 32 hexadecimal digits in capitals, as in 4D. */
declare function generateUUID(): string
/** As in a browser: each character stands for one byte. */
declare function btoa(text: string): string
declare function atob(base64: string): string
/** Reads an environment variable that hooks.env lists in seatgate.toml. Returns null if it is not set. */
declare function env(name: string): string | null
declare function escapeHTML(text: unknown): string
/** Follows no redirect. A body that is not text is sent as JSON. The timeout is in seconds. */
declare function httpRequest(url: string, options?: { method?: string; headers?: Record<string, string>; body?: unknown; timeout?: number }): { status: number; headers: Record<string, string>; body: string; json: any }
