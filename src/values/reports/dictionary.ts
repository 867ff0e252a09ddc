/** The dictionary's views, and the doctor's findings. Invariant: views and columns are only ever added. */

interface CellTypes {
  text: string;
  "text?": string | null;
  number: number;
  "number?": number | null;
  flag: boolean;
}

export type ViewCell = CellTypes[keyof CellTypes];

const NAMED = { schema: "text", name: "text" } as const;
/** VALID, INVALID or, for a routine with no call specification, UNCALLABLE; and why it is not VALID. */
const VALIDITY = { status: "text", problem: "text?" } as const;

export const VIEWS = {
  libraries: { ...NAMED, path: "text", directory: "text?", agent: "text?", float: "text", ...VALIDITY },
  routines: {
    /** Qualified and quoted, as a call takes it. */
    routine: "text",
    overload: "number",
    schema: "text",
    /** The package or type that it is a member of. */
    parent: "text?",
    name: "text",
    /** FUNCTION, PROCEDURE, PIPELINED, AGGREGATE or METHOD. */
    kind: "text",
    language: "text",
    target: "text?",
    authid: "text",
    ...VALIDITY,
  },
  arguments: {
    routine: "text",
    overload: "number",
    /** 0 is a function's result. */
    position: "number",
    name: "text?",
    mode: "text",
    type: "text",
    default: "text?",
  },
  packages: { ...NAMED, hasBody: "flag", ...VALIDITY },
  types: { ...NAMED, kind: "text", supertype: "text?", definition: "text?", hasBody: "flag", ...VALIDITY },
  synonyms: { ...NAMED, target: "text", ...VALIDITY },
  dependencies: { ...NAMED, type: "text", referenced: "text", referencedType: "text", exists: "flag" },
  java: { ...NAMED, type: "text", bytes: "number", source: "text?", sha256: "text", status: "text" },
  directories: { name: "text", path: "text", ...VALIDITY },
  stores: {
    name: "text",
    kind: "text",
    secureFile: "flag",
    deduplicate: "flag",
    compression: "text",
    encryption: "text",
    table: "text?",
    /** Bytes, UNLIMITED or DEFAULT. */
    quota: "text",
    rewriting: "flag",
  },
  users: { name: "text", type: "text" },
  grants: { grantee: "text", privilege: "text", type: "text", object: "text?", grantable: "flag", grantor: "text?" },
  sessions: {
    number: "number",
    user: "text",
    schema: "text",
    opened: "text",
    requests: "number",
    idleSeconds: "number",
  },
  agents: {
    pid: "number",
    language: "text",
    /** SPARE, IDLE, BUSY or STOPPING. */
    state: "text",
    user: "text?",
    session: "number?",
    routine: "text?",
    requestId: "text?",
    started: "text",
  },
  /** Those that share the data set; none for an embedded one. */
  daemons: {
    number: "number",
    address: "text?",
    host: "text",
    pid: "number",
    started: "text",
    /** Of the catalog, as far as it has caught up. */
    generation: "number",
    walletOpen: "flag",
    /** Whether it is the one that gave this listing. */
    answering: "flag",
  },
  statistics: {
    routine: "text",
    calls: "number",
    errors: "number",
    totalMs: "number",
    meanMs: "number?",
    p50Ms: "number?",
    p99Ms: "number?",
    maxMs: "number?",
  },
} as const satisfies Record<string, Record<string, keyof CellTypes>>;

export type ViewName = keyof typeof VIEWS;

type RowOf<Columns> = { readonly [Name in keyof Columns]: CellTypes[Columns[Name] & keyof CellTypes] };

export type ViewRow<View extends ViewName> = RowOf<(typeof VIEWS)[View]>;

export function isViewName(name: string): name is ViewName {
  return Object.hasOwn(VIEWS, name);
}

export interface Finding {
  readonly verdict: "ok" | "warning" | "failed";
  readonly subject: string;
  readonly message: string;
  /** Present unless the verdict is "ok". */
  readonly remedy?: string;
  readonly code?: string;
  readonly details?: string;
}
