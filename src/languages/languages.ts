/** The languages that routines can be written in. A new one is a folder beside this file, and an entry in the list. */

import type { Runtime } from "../agents/runtime.js";
import type { Language, Languages } from "../routines/language.js";
import { CLanguage } from "./c/language.js";
import type { LanguageHost, LanguageSettings } from "./host.js";
import { JavaLanguage } from "./java/language.js";
import { USING_LANGUAGE } from "./using.js";

interface LanguageClass {
  new (host: LanguageHost): Language;
  /** Needs no daemon, since `doctor` may run without one. */
  runtimeOf(settings: LanguageSettings): Runtime;
}

/** By the name that a stored body has for its language. */
const LANGUAGES = { C: CLanguage, JAVA: JavaLanguage } satisfies { [Name in keyof Languages]: LanguageClass };

type Opened = { readonly [Name in keyof typeof LANGUAGES]: InstanceType<(typeof LANGUAGES)[Name]> };

export function openLanguages(host: LanguageHost): Opened & Languages {
  const opened = Object.entries(LANGUAGES).map(([name, Class]) => [name, new Class(host)]);
  return { ...(Object.fromEntries(opened) as Opened), USING: USING_LANGUAGE };
}

export function runtimesOf(settings: LanguageSettings): Runtime[] {
  return Object.values(LANGUAGES).map((Class: LanguageClass) => Class.runtimeOf(settings));
}
