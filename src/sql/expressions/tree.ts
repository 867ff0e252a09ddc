/**
 * The tree of an expression, wherever it stands: in a script's call, in a default, or after `$IF`.
 * It records what was written. Whether that is allowed, and what it means, is for each user of the tree to say.
 */

import type { ExtgateError } from "../../errors/index.js";
import type { Located } from "../text/source.js";

type Node<Kind extends string, Fields = unknown> = Located<
  { readonly kind: Kind; readonly parenthesized?: true } & Readonly<Fields>
>;

export const INTERVAL_FIELDS = ["YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND"];

export type LiteralNode =
  | Node<"null">
  | Node<"boolean", { value: boolean }>
  | Node<"number", { sign?: "-" | "+"; text: string }>
  | Node<"string", { text: string }>
  /** This and the next stand at their string. */
  | Node<"datetime", { keyword: "DATE" | "TIMESTAMP"; text: string; keywordAt: number }>
  /** `first` and `last` are indexes in INTERVAL_FIELDS. */
  | Node<"interval", { text: string; keywordAt: number; first: number; last: number }>;

/** A bind variable's name starts with ":"; any other belongs to a block. */
export type VariableUse = Node<"variable", { name: string }>;

/** Any other name, with its arguments if it has some. The text cannot tell a constant from a function with none. */
export interface Call {
  readonly kind: "call";
  readonly at: number;
  readonly parenthesized?: true;
  /** As SQL writes it. */
  readonly name: string;
  /** No parentheses follow the name. */
  readonly isBare: boolean;
  readonly args: readonly { readonly name?: string; readonly value: Expression }[];
  /** The CURSOR(...) arguments of a table function: each the text of a query, or another such function. */
  readonly cursors?: readonly { readonly name?: string; readonly source: string | Call }[];
}

/** A symbol or keyword, with a space between each two of its tokens, such as `< =` or `IS NULL`. */
export type Operator = Located<{ readonly operator: string }>;

/** Operators of one precedence, applied from the left. It is a list so that a long one does not make a deep tree. */
export type Operation = Node<"operation", { first: Expression; rest: readonly (Operator & { operand: Expression })[] }>;

/** Where reading stopped. `read` is what came before the fault within this node. */
export type FaultNode = Node<"fault", { error: ExtgateError; read?: Expression }>;

export type Expression =
  | LiteralNode
  | VariableUse
  | Call
  | Operation
  | Node<"prefix", { operator: "NOT" | "-" | "+"; operand: Expression }>
  | Node<"postfix", { operand: Expression; test: Operator }>
  /** `$$name`. */
  | Node<"inquiry", { name: string }>
  | FaultNode;
