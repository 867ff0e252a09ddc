/** The fixed limits of a script. docs/limits.md states them. */

const MIB = 2 ** 20;

export const ScriptLimits = {
  /** In one statement, or in one declaration of a package or type body. Skipped statements and PL/SQL code have none. */
  tokens: 100_000,
  /** In all the declarations of a package or type body. */
  unitTokens: 500_000,
  /** In a declaration together with the branches of `$IF` before it that are not selected. */
  unselectedTokens: 200_000,
  /** The text of a routine, a type, or a package's specification or body. The catalog keeps it in one record. */
  definitionCharacters: 8 * MIB,
  /** Routines of a package. */
  members: 10_000,
  /** Of all the routines in a package's specification or body. */
  parameters: 50_000,
  /** Different names before a dot in a package or type. */
  qualifiers: 100_000,
  /** Parentheses and calls inside one another. */
  expressionDepth: 64,
  /** Of one call or constructor. */
  arguments: 32_767,
  /** Parameters, attributes, a table's columns and any other list in parentheses. */
  listItems: 4096,
  /** Columns of a SELECT or PRINT, LOB columns in a statement, and privileges or grantees of a GRANT. */
  columns: 1000,
  /** The text of all the defaults in a package or type. */
  defaultCharacters: 16 * MIB,
  /** A SQL*Plus command, apart from those that hold SQL, such as EXEC. */
  commandCharacters: 128 * 1024,
  /** The query of a CURSOR argument. */
  queryCharacters: MIB,
  /** Substitutions and continued lines in one statement. */
  substitutions: 50_000,
  addedToStatement: MIB,
  addedToPart: 64 * MIB,
  /** Bind variables, and again substitution variables. */
  variables: 10_000,
  bindBytes: 128 * MIB,
  defineCharacters: 16 * MIB,
  /** The arguments, variables and columns that one statement holds at a time. */
  heldBytes: 64 * MIB,
  /** What `||` or a built-in function that converts its argument takes. */
  operandBytes: MIB,
  resultBytes: 32 * MIB,
  outputCharacters: MIB,
  /** What a dry run keeps of the definitions that it has checked. */
  dryRunBytes: 64 * MIB,
} as const;
