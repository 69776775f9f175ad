// Packs the package, installs it in empty projects outside the checkout, and uses it there.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { test } from "../hooks/options.js";

const read = (path: string) => readFileSync(path, "utf8");
const { packages } = JSON.parse(read("package-lock.json")) as {
  packages: Record<string, { version: string } | undefined>;
};
const locked = (name: string) => `${name}@${packages[`node_modules/${name}`]?.version ?? ""}`;

const NEWEST = ["react", "react-dom", "@types/react", "@types/react-dom", "@tanstack/react-query"];
/** The oldest that `peerDependencies` allows. */
const OLDEST = [
  "react@18.2.0",
  "react-dom@18.2.0",
  "@types/react@18",
  "@types/react-dom@18",
  "@tanstack/react-query@5.62.0",
];
const TEST_TOOLS = [
  "vitest",
  "vite",
  "happy-dom",
  "@testing-library/react",
  "@testing-library/dom",
];

const scratch = mkdtempSync(join(tmpdir(), "drawdown-react-"));

function run(cwd: string, command: string, ...args: string[]): string {
  try {
    return execFileSync(command, args, { cwd, encoding: "utf8" });
  } catch (error) {
    console.error((error as { stdout?: string }).stdout);
    throw error;
  }
}

/** Compiles the manual's examples, and renders a page as a server would. */
function tryInProject(name: string, dependencies: string[]): string {
  const project = join(scratch, name);
  const tarball = readdirSync(scratch).find((file) => file.endsWith(".tgz")) ?? "";
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ type: "module" }));
  const flags = ["--prefer-offline", "--no-audit", "--ignore-scripts"];
  run(project, "npm", "install", ...flags, `../${tarball}`, locked("typescript"), ...dependencies);

  const examples = read("../../docs/react.md").match(/(?<=```tsx\n)[^]*?(?=```)/g) ?? [];
  assert.notEqual(examples.length, 0);
  examples.forEach((code, index) => writeFileSync(join(project, `manual-${index}.tsx`), code));
  cpSync("tests/pack/server.tsx", join(project, "server.tsx"));
  const compilerOptions = { strict: true, module: "NodeNext", jsx: "react-jsx", types: [] };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  run(project, "npm", "exec", "--no", "tsc");
  assert.equal(run(project, process.execPath, "server.js"), "<p>Loading 0 of $47.50</p>\n");
  console.log(`The packed package compiles and renders with the ${name} peers.`);
  return project;
}

try {
  run(".", "npm", "pack", "--silent", "--pack-destination", scratch);
  tryInProject("newest", NEWEST.map(locked));

  // The hooks' tests have run with the newest peers already.
  const project = tryInProject("oldest", [...OLDEST, ...TEST_TOOLS.map(locked)]);
  for (const path of ["tests/hooks", "tests/daemon.ts"]) {
    cpSync(path, join(project, path), { recursive: true });
  }
  writeFileSync(join(project, "vitest.config.js"), `export default ${JSON.stringify({ test })}`);
  execFileSync("npm", ["exec", "--no", "vitest", "run"], { cwd: project, stdio: "inherit" });
} finally {
  rmSync(scratch, { recursive: true });
}
