// node run.mjs HARDWARE_FOLDER SCRIPT: runs SCRIPT in MicroPython, beside the firmware's files.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const [hardware, script] = process.argv.slice(2);
const build = "node_modules/@micropython/micropython-webassembly-pyscript/micropython.mjs";
const { loadMicroPython } = await import(pathToFileURL(join(hardware, build)));
const lines = [];
const python = await loadMicroPython({ stdout: (line) => lines.push(line) });
for (const folder of [join(hardware, "firmware"), fileURLToPath(new URL(".", import.meta.url))]) {
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".py"))) {
    python.FS.writeFile("/" + name, readFileSync(join(folder, name)));
  }
}
try {
  python.runPython(script);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
console.log(lines.join("\n"));
