// calc_tax through koffi with nothing around it. Prints the sum of the results and the seconds that the calls took.
// Usage: node koffi-loop.mjs LIBRARY OCI_SHIM ROWS PASSES
import koffi from "koffi";

const [library, shim, rows, passes] = process.argv.slice(2);
koffi.load(shim, { global: true });
const calcTax = koffi.load(library).func("int calc_tax(int amount)");
const amounts = Int32Array.from({ length: Number(rows) }, (_, row) => row);

function sumOfTaxes() {
  let sum = 0;
  for (let row = 0; row < amounts.length; row++) sum += calcTax(amounts[row]);
  return sum;
}

// Until the JIT compiler has done its best.
for (let pass = 0; pass < 3; pass++) sumOfTaxes();
const start = performance.now();
let sum = 0;
for (let pass = 0; pass < Number(passes); pass++) sum += sumOfTaxes();
console.log(JSON.stringify({ sum, seconds: (performance.now() - start) / 1000 }));
