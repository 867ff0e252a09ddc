/**
 * The one place that decides what a user may do.
 * Invariant: the answer is no, unless the user is an admin, owns the object, or holds a grant.
 */

import { Errors, ExtgateError } from "../errors/index.js";
import { formatName } from "../values/identifier.js";
import type { CatalogReader } from "./catalog.js";
import { GRANTS, type Grant, type ObjectPrivilege, type Securable } from "./grants.js";
import { PUBLIC } from "./model/routine-spec.js";
import { blanketFor, DBA, type Family, PREDEFINED_ROLES, type SystemPrivilege } from "./privileges.js";
import { ADMIN } from "./users.js";

export type Right = Pick<Grant, "type" | "name" | "privilege">;
export type OnRefusal = (user: string, error: ExtgateError) => void;

function idOf({ type, name, privilege }: Right): string {
  return `${type}\0${name}\0${privilege}`;
}

/** As GRANT and REVOKE write it. */
export function formatRight({ type, name, privilege }: Right): string {
  if (name === "") return type === "ROLE" ? formatName(privilege) : privilege;
  return `${privilege} ON ${type === "DIRECTORY" || type === "LOB STORE" ? `${type} ` : ""}${name}`;
}

/** A user's rights in one state of the catalog. */
export class Rights {
  /** The user, PUBLIC, and every role that they lead to. */
  readonly grantees: Set<string>;
  private readonly held = new Set<string>();
  private readonly grantable = new Set<string>();

  private constructor(
    readonly user: string,
    private readonly onRefusal?: OnRefusal,
  ) {
    this.grantees = new Set([user, PUBLIC]);
  }

  static async load(catalog: CatalogReader, user: string, onRefusal?: OnRefusal): Promise<Rights> {
    const rights = new Rights(user, onRefusal);
    for (const grantee of user === ADMIN ? [] : rights.grantees) {
      for (const privilege of PREDEFINED_ROLES.get(grantee) ?? [])
        rights.held.add(idOf({ type: "SYSTEM", name: "", privilege }));
      for await (const grant of catalog.list(GRANTS, [grantee])) {
        if (grant.type === "ROLE") rights.grantees.add(grant.privilege);
        rights.held.add(idOf(grant));
        // What is passed on ends with the grantor's own grant, which a role's members do not have.
        if (grant.grantable && (grantee === user || grant.name === "")) rights.grantable.add(idOf(grant));
      }
    }
    return rights;
  }

  get isAdmin(): boolean {
    return this.user === ADMIN || this.grantees.has(DBA);
  }

  has(privilege: SystemPrivilege | typeof DBA): boolean {
    return this.holdsSystem(privilege);
  }

  owns({ owner }: Pick<Securable, "owner">): boolean {
    return this.isAdmin || owner === this.user;
  }

  may(privilege: ObjectPrivilege, object: Securable): boolean {
    if (this.owns(object) || this.held.has(idOf({ ...object, privilege }))) return true;
    const blanket = blanketFor(privilege, object.type);
    return blanket !== undefined && this.holdsSystem(blanket);
  }

  /** Whether listings show the object. */
  maySee(object: Securable): boolean {
    if (object.type === "SYNONYM") return this.owns(object) || object.owner === PUBLIC;
    if (object.type !== "DIRECTORY" && object.type !== "LOB STORE") return this.may("EXECUTE", object);
    return this.may("READ", object) || this.may("WRITE", object);
  }

  require(privilege: SystemPrivilege | typeof DBA): void {
    if (this.has(privilege)) return;
    this.refuse({ type: privilege === DBA ? "ROLE" : "SYSTEM", name: "", privilege });
  }

  requireOn(privilege: ObjectPrivilege, object: Securable): void {
    if (!this.may(privilege, object)) this.refuse({ ...object, privilege });
  }

  /** For DDL on an object of `schema`. */
  requireToChange(verb: "CREATE" | "ALTER" | "DROP", family: Family, schema: string): void {
    if (this.has(`${verb} ANY ${family}`)) return;
    if (schema !== this.user) this.require(`${verb} ANY ${family}`);
    else if (verb === "CREATE") this.require(`CREATE ${family}`);
  }

  /** For GRANT and REVOKE. */
  requireToGrant(right: Right, owner?: string): void {
    if (this.owns({ owner }) || this.grantable.has(idOf(right))) return;
    this.refuse(right, ` WITH ${right.name === "" ? "ADMIN" : "GRANT"} OPTION`);
  }

  private holdsSystem(privilege: string): boolean {
    return this.isAdmin || this.held.has(idOf({ type: "SYSTEM", name: "", privilege }));
  }

  private refuse(right: Right, option = ""): never {
    const user = formatName(this.user);
    const what = formatRight(right);
    const error = new ExtgateError(Errors.noPrivilege, `insufficient privileges: ${user} lacks ${what}${option}`, {
      remedy: `Ask an admin to run GRANT ${what} TO ${user}${option};`,
    });
    this.onRefusal?.(this.user, error);
    throw error;
  }
}
