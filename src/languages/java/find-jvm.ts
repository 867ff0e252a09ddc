/** Finds the JVM. A place that the user named is never passed over for another. */
import { access, constants, readFile, realpath, stat } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError } from "../../errors/index.js";

const OLDEST_RELEASE = 17;

function noJdk(reason: string): ExtgateError {
  return new ExtgateError(Errors.noJdk, reason, {
    remedy:
      `Install a JDK, ${OLDEST_RELEASE} or later (on Debian and Ubuntu: apt install default-jdk-headless). ` +
      "The daemon looks in its javaHome setting, then JAVA_HOME, then PATH.",
  });
}

async function isExecutable(file: string): Promise<boolean> {
  try {
    await access(file, constants.X_OK);
    return (await stat(file)).isFile();
  } catch {
    return false;
  }
}

async function javaIn(home: string, origin: string): Promise<string> {
  const file = path.resolve(home, "bin/java");
  if (await isExecutable(file)) return file;
  throw noJdk(`${origin} is ${home}, which has no bin/java`);
}

async function javaOnPath(searchPath: string): Promise<string> {
  for (const folder of searchPath.split(path.delimiter).filter(path.isAbsolute)) {
    const file = path.join(folder, "java");
    if (await isExecutable(file)) return file;
  }
  throw noJdk("Java code needs a JDK, and the daemon's machine has none");
}

/** From the JDK's `release` file, which a wrapper script does not have. Java 8 calls itself 1.8. */
async function releaseOf(java: string): Promise<number | undefined> {
  const text = await readFile(path.resolve(await realpath(java), "../../release"), "utf8").catch(() => "");
  const [, release] = /^JAVA_VERSION="(?:1\.)?(\d+)/m.exec(text) ?? [];
  return release === undefined ? undefined : Number(release);
}

/** The absolute path of `java`. */
export async function findJvm(javaHome: string | undefined, { JAVA_HOME, PATH }: NodeJS.ProcessEnv): Promise<string> {
  let java: string;
  if (javaHome !== undefined) java = await javaIn(javaHome, "the javaHome setting");
  else if (JAVA_HOME) java = await javaIn(JAVA_HOME, "JAVA_HOME");
  else java = await javaOnPath(PATH ?? "");
  const release = await releaseOf(java);
  if (release !== undefined && release < OLDEST_RELEASE) throw noJdk(`${java} is Java ${release}, which is too old`);
  return java;
}
