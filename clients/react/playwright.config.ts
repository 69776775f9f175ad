import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { defineConfig } from "@playwright/test";

const folders = process.env.PATH?.split(delimiter) ?? [];
const executablePath = folders.map((folder) => join(folder, "chromium")).find(existsSync);
if (!executablePath) throw new Error("chromium must be on PATH");

export default defineConfig({
  testDir: "tests/browser",
  // Moving the daemon's clock ends every token.
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  // These only keep a broken build from hanging.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: {
    locale: "en-US",
    timezoneId: "UTC",
    launchOptions: { executablePath, args: ["--disable-gpu", "--disable-quic"] },
  },
});
