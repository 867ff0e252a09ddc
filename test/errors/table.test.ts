import path from "node:path";
import { expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { ROOT } from "../support/daemon.js";

const kinds = Object.values(Errors).sort((a, b) => a.code.localeCompare(b.code));

test("each code is well formed and has one row", () => {
  const codes = kinds.map(({ code }) => code);
  expect(codes.filter((code, index) => !/^(ORA|PLS|EXT|SP2)-\d{4,5}$/.test(code) || code === codes[index - 1])).toEqual(
    [],
  );
});

// `make docs` rewrites the page.
test("docs/errors.md lists the table", async () => {
  const page = `# Errors

Every failure has a code to branch on, a reason that says what and where, and a remedy. The code is Oracle's \`ORA-\` or
\`PLS-\` number where Oracle has the same fault, and \`EXT-\` otherwise. A routine can also raise a number of its own, which
has the status UNKNOWN unless it is listed here. Codes that only OCI functions give to a routine are in
[the OCI shim](oci.md).

| Where | How it arrives |
| --- | --- |
| Command line | On standard error, with the remedy after \`->\`. The exit status is 1, or 2 for wrong usage |
| TypeScript client | An \`ExtgateError\` with \`code\`, \`status\`, \`reason\`, \`remedy\`, \`details\` and \`position\` |
| gRPC | The status below. The trailer \`extgate-code\` has the code, and \`extgate-error-bin\` an \`extgate.v1.Error\` |

| Code | gRPC status | Meaning |
| --- | --- | --- |
${kinds.map(({ code, status, meaning }) => `| ${code} | ${status} | ${meaning} |`).join("\n")}
`;
  await expect(page).toMatchFileSnapshot(path.join(ROOT, "docs/errors.md"));
});
