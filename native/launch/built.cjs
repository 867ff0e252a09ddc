// The files in this folder are plain JavaScript, since they must run in a package that was packed or installed unbuilt.
const { readFileSync } = require("node:fs");
const { machine } = require("node:os");
const path = require("node:path");

const root = path.resolve(__dirname, "../..");

/** The processor that the last complete build was for, if there was one. */
function builtFor() {
  try {
    return readFileSync(path.join(root, "dist/built-for"), "utf8").trim();
  } catch {
    return undefined;
  }
}

const remedy = `Install make and a C compiler, then run: make -C '${root.replaceAll("'", "'\\''")}' rebuild`;

const isRunnable = () => builtFor() === machine();

module.exports = { root, remedy, builtFor, isRunnable };
