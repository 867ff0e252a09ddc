/** Settings as they come from a file, from variables and from flags, before they are checked. */
import { z } from "zod";
import { Errors, ExtgateError } from "../errors/index.js";

export type SettingsTree = Record<string, unknown>;

export interface SettingInfo {
  /** Such as `agents.memoryMiB`. */
  readonly name: string;
  /** Such as `EXTGATE_AGENTS_MEMORY_MIB`. */
  readonly variable: string;
  /** As JSON Schema names it. */
  readonly type: unknown;
}

export function isTree(value: unknown): value is SettingsTree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function variableOf(name: string): string {
  const words = name.replace(/MiB/g, "Mib").replace(/[A-Z]/g, "_$&");
  return `EXTGATE_${words.replaceAll(".", "_").toUpperCase()}`;
}

export function jsonSchemaOf(schema: z.ZodType): SettingsTree {
  return z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }) as SettingsTree;
}

export function listSettings(schema: z.ZodType): SettingInfo[] {
  const below = (node: unknown, path: string[]): SettingInfo[] => {
    const { properties, type } = node as SettingsTree;
    if (isTree(properties)) return Object.entries(properties).flatMap(([key, child]) => below(child, [...path, key]));
    return [{ name: path.join("."), variable: variableOf(path.join(".")), type }];
  };
  return below(jsonSchemaOf(schema), []);
}

/** Only a list or a map is JSON. What does not parse stays text, for the schema to refuse. */
function parseVariable(text: string, type: unknown): unknown {
  if (type !== "object" && !(type === "array" && text.startsWith("["))) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function treeOf(name: string, value: unknown): SettingsTree {
  return name.split(".").reduceRight((inner, key) => ({ [key]: inner }), value) as SettingsTree;
}

/** The settings that variables give. An empty variable gives none. */
export function readVariables(
  settings: readonly SettingInfo[],
  environment: NodeJS.ProcessEnv,
): (SettingInfo & { readonly value: unknown })[] {
  // Other programs have EXTGATE_ variables too, so a stray one is known for a mistake only within a group.
  const groups = settings.flatMap(({ name }) => (name.includes(".") ? `${variableOf(name.replace(/\..*/, ""))}_` : []));
  for (const variable of Object.keys(environment)) {
    if (!groups.some((group) => variable.startsWith(group))) continue;
    if (settings.some((setting) => setting.variable === variable)) continue;
    throw new ExtgateError(Errors.badSetting, `the variable ${variable} names no setting`, {
      remedy: "Correct or unset it; `extgate serve --check-config` lists the settings.",
    });
  }
  return settings.flatMap((setting) => {
    const text = environment[setting.variable];
    return text ? { ...setting, value: parseVariable(text, setting.type) } : [];
  });
}

/** Groups are merged. Any other value of `over` replaces what is under it. */
export function overlay(under: SettingsTree, over: SettingsTree): SettingsTree {
  const entries = Object.entries(over).map(([key, value]) => {
    const lower = under[key];
    return [key, isTree(lower) && isTree(value) ? overlay(lower, value) : value];
  });
  return { ...under, ...Object.fromEntries(entries) };
}
