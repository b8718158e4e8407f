import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["dist/", "target/", "pkg/"] },
  js.configs.recommended,
  // The fixtures are what earlier releases had, so they never change.
  { ignores: ["tests/fixtures/v1/**"], rules: { "one-var": ["error", "never"], "max-len": ["error", 120] } },
  { files: ["www/**"], languageOptions: { globals: globals.browser } },
  // These files run in Node, and hand functions to a browser.
  {
    files: ["tests/**", "benches/**", "scripts/**"],
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
  },
];
