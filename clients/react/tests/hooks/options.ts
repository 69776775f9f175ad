/** Vitest's options, both here and in the project that installs the packed package. */
export const test = {
  include: ["tests/hooks/*.test.{ts,tsx}"],
  environment: "happy-dom",
  environmentOptions: { happyDOM: { settings: { fetch: { disableSameOriginPolicy: true } } } },
  // Moving the daemon's clock ends every token.
  fileParallelism: false,
  testTimeout: 60_000,
};
