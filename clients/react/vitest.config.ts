import { fileURLToPath } from "node:url";

import { defineConfig } from "vitest/config";

import { test } from "./tests/hooks/options.js";

const source = fileURLToPath(new URL("src/index.ts", import.meta.url));

export default defineConfig({ resolve: { alias: { "@drawdown/react": source } }, test });
