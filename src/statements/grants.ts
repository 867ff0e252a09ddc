/** Applies GRANT and REVOKE to a draft. What exists only in an Oracle database is passed over with a remark. */

import type { CatalogReader } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import {
  GRANTS,
  grantKey,
  type ObjectPrivilege,
  removeGrants,
  type Securable,
  securableDirectory,
  securableOf,
  securableStore,
} from "../catalog/grants.js";
import { PUBLIC } from "../catalog/model/routine-spec.js";
import { findNamed } from "../catalog/names.js";
import { PREDEFINED_ROLES, PRIVILEGE_ALIASES, SYSTEM_PRIVILEGES } from "../catalog/privileges.js";
import { formatRight, type Right } from "../catalog/rights.js";
import { STORES } from "../catalog/stores.js";
import { ROLES, USERS } from "../catalog/users.js";
import { Errors } from "../errors/index.js";
import type { GrantStatement, Privilege } from "../sql/ddl/access.js";
import type { Remark } from "../sql/text/source.js";
import { formatName } from "../values/identifier.js";
import type { ApplyContext } from "./context.js";

/** `message` has no full stop. If nothing was done, it completes "skipped, because". */
export interface AccessOutcome {
  readonly message: string;
  readonly isSkipped?: boolean;
  readonly remarks: readonly Remark[];
}

type OwnedRight = Right & Pick<Securable, "owner">;

const ALL = new Set(["ALL", "ALL PRIVILEGES"]);
const MEANINGS = new Map<string, ObjectPrivilege>([
  ["EXECUTE", "EXECUTE"],
  ["READ", "READ"],
  ["SELECT", "READ"],
  ["WRITE", "WRITE"],
  ["INSERT", "WRITE"],
  ["UPDATE", "WRITE"],
  ["DELETE", "WRITE"],
]);

async function isRole(catalog: CatalogReader, name: string): Promise<boolean> {
  return PREDEFINED_ROLES.has(name) || (await catalog.get(ROLES, [name])) !== undefined;
}

export async function isGrantee(catalog: CatalogReader, name: string): Promise<boolean> {
  return name === PUBLIC || (await catalog.get(USERS, [name])) !== undefined || isRole(catalog, name);
}

/** Those of the object's privileges that `written` stands for. */
function meaningOf({ name: written, columns }: Privilege, { type, name }: Securable): ObjectPrivilege[] {
  if (columns !== undefined && !columns.some((column) => name.endsWith(`.${formatName(column)}`))) return [];
  const offered: ObjectPrivilege[] =
    type === "LOB STORE" ? ["READ", "WRITE"] : type === "DIRECTORY" ? ["READ", "WRITE", "EXECUTE"] : ["EXECUTE"];
  return offered.filter((privilege) => ALL.has(written) || privilege === MEANINGS.get(written));
}

/** What the name may mean, best first. A table stands for all of its stores. */
async function candidatesFor(context: ApplyContext, on: NonNullable<GrantStatement["on"]>): Promise<Securable[][]> {
  const { draft, schema } = context;
  const parts = on.schema === undefined ? [on.name] : [on.schema, on.name];
  const store = await draft.get(STORES, [formatName(...parts)]);
  const stores = store === undefined ? [] : [securableStore(store)];
  const isDirectory = (on.type === "DIRECTORY" || !on.schema) && (await draft.get(DIRECTORIES, [on.name]));
  const directories = isDirectory ? [securableDirectory(on.name)] : [];
  if (on.type !== undefined) return [on.type === "DIRECTORY" ? directories : stores];
  const { object, member } = (await findNamed(draft, schema, parts)) ?? {};
  const objects = object && object.type !== "SYNONYM" && member === undefined ? [securableOf(object)] : [];
  const table = object?.type === "SYNONYM" ? object.target : { schema: on.schema ?? schema, name: on.name };
  const columns: Securable[] = [];
  for await (const each of draft.list(STORES)) {
    if (each.table === formatName(table.schema, table.name)) columns.push(securableStore(each));
  }
  return [objects, columns, stores, directories];
}

async function objectRights(
  context: ApplyContext,
  { privileges }: GrantStatement,
  on: NonNullable<GrantStatement["on"]>,
  unheeded: Remark[],
): Promise<OwnedRight[]> {
  const name = on.schema === undefined ? formatName(on.name) : formatName(on.schema, on.name);
  const candidates = (await candidatesFor(context, on)).filter((objects) => objects.length > 0);
  if (candidates.length === 0) {
    const what = on.type?.toLowerCase() ?? "library, routine, package, type, store or directory";
    unheeded.push({ at: on.at, text: `there is no ${what} ${name} here` });
    return [];
  }
  const rightsOn = (objects: Securable[], written: Privilege): OwnedRight[] =>
    objects.flatMap((object) => meaningOf(written, object).map((privilege) => ({ ...object, privilege })));
  const objects = candidates.find((each) => privileges.some((one) => rightsOn(each, one).length > 0)) ?? [];
  return privileges.flatMap((written) => {
    const rights = rightsOn(objects, written);
    if (rights.length > 0) return rights;
    if (MEANINGS.has(written.name) && written.columns === undefined) {
      const remedy = "Use EXECUTE for code, and READ or WRITE for a store or a directory.";
      throw context.source.error(written.at, Errors.badPrivilege, `${written.name} does not apply to ${name}`, remedy);
    }
    unheeded.push({ at: written.at, text: `${written.name} on ${name} has no meaning here` });
    return [];
  });
}

async function systemRights(catalog: CatalogReader, statement: GrantStatement, unheeded: Remark[]): Promise<Right[]> {
  const rights: Right[] = [];
  for (const { name, at } of statement.privileges) {
    const privileges = ALL.has(name) ? [...SYSTEM_PRIVILEGES] : [PRIVILEGE_ALIASES.get(name) ?? name];
    for (const privilege of privileges) {
      if (SYSTEM_PRIVILEGES.has(privilege)) rights.push({ type: "SYSTEM", name: "", privilege });
      else if (await isRole(catalog, privilege)) rights.push({ type: "ROLE", name: "", privilege });
      else if (name === "CREATE SESSION") unheeded.push({ at, text: `${name} is not needed: a token lets a user in` });
      else unheeded.push({ at, text: `there is no privilege or role ${name} here` });
    }
  }
  return rights;
}

async function grant(context: ApplyContext, right: OwnedRight, to: Privilege, grantable: boolean): Promise<void> {
  const { draft, rights, source } = context;
  const { type, name, privilege } = right;
  const grantee = to.name;
  if (type === "ROLE" && (await holdsRole(draft, privilege, grantee))) {
    const reason = `the role ${formatName(grantee)} would contain itself`;
    throw source.error(to.at, Errors.circularRole, reason, "Revoke one of the roles in the circle first.");
  }
  const key = grantKey({ grantee, type, name, privilege });
  const old = await draft.get(GRANTS, key);
  const isPassedOn = name !== "" && !rights.owns(right);
  if (old !== undefined && isPassedOn && (old.grantable || !grantable)) return;
  const grantor = isPassedOn ? rights.user : undefined;
  draft.put(GRANTS, key, { grantee, type, name, privilege, grantable: grantable || old?.grantable === true, grantor });
}

/** Whether `role` is `inner`, or leads to it. */
async function holdsRole(catalog: CatalogReader, role: string, inner: string): Promise<boolean> {
  const reached = new Set([role]);
  for (const each of reached) {
    for await (const { privilege } of catalog.list(GRANTS, [each, "ROLE"])) reached.add(privilege);
  }
  return reached.has(inner);
}

/** One who only passed a privilege on can take back only that. */
async function revoke({ draft, rights }: ApplyContext, right: OwnedRight, grantee: string): Promise<boolean> {
  const key = grantKey({ ...right, grantee });
  const old = await draft.get(GRANTS, key);
  if (old === undefined || (right.name !== "" && !rights.owns(right) && old.grantor !== rights.user)) return false;
  await removeGrants(draft, (each) => grantKey(each).every((part, at) => part === key[at]));
  return true;
}

export async function applyGrant(context: ApplyContext, statement: GrantStatement): Promise<AccessOutcome> {
  const { verb, on, grantable } = statement;
  const unheeded: Remark[] = [];
  const wanted: OwnedRight[] = await (on === undefined
    ? systemRights(context.draft, statement, unheeded)
    : objectRights(context, statement, on, unheeded));
  for (const right of wanted) context.rights.requireToGrant(right, right.owner);
  const changed = new Set<string>();
  const grantees = new Set<string>();
  for (const grantee of statement.grantees) {
    const { at } = grantee;
    const name = formatName(grantee.name);
    if (!(await isGrantee(context.draft, grantee.name))) {
      unheeded.push({ at, text: `there is no user or role ${name} here` });
      continue;
    }
    let isChanged = false;
    for (const right of wanted) {
      if (verb === "GRANT") await grant(context, right, grantee, grantable);
      else if (!(await revoke(context, right, grantee.name))) continue;
      isChanged = true;
      changed.add(formatRight(right));
    }
    if (isChanged) grantees.add(name);
    else if (wanted.length > 0) unheeded.push({ at, text: `${name} has no such grant that you can revoke` });
  }
  if (changed.size === 0) return { isSkipped: true, message: unheeded.map(({ text }) => text).join("; "), remarks: [] };
  const option = grantable ? `, with the ${on === undefined ? "admin" : "grant"} option` : "";
  const done = verb === "GRANT" ? "granted to" : "revoked from";
  return {
    message: `${[...changed].join(", ")} ${done} ${[...grantees].join(", ")}${option}`,
    remarks: [...unheeded, ...statement.remarks],
  };
}
