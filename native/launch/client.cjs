const { builtFor, remedy } = require("./built.cjs");

if (builtFor() === undefined) throw new Error(`extgate was installed without being built. ${remedy}`);
module.exports = require("../../dist/cjs/client/index.js");
