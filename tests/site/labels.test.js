import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { CHOICES, ENTRIES, LABELS, failureInFormWords, inFormWords } from "../../www/editor/labels.js";
import { ROOT } from "./harness.js";

test("every label in a message is one that the form has", () => {
  const form = readdirSync(`${ROOT}/www/editor`)
    .filter((name) => name !== "labels.js")
    .map((name) => readFileSync(`${ROOT}/www/editor/${name}`, "utf8"))
    .join();
  const labels = [LABELS, CHOICES, ENTRIES].flatMap(Object.values);
  assert.deepEqual(
    labels.filter((label) => !form.includes(`"${label}`) && !form.includes(`\`${label}`)),
    [],
  );
});

test("keys become labels, and the user's own names and text stay", () => {
  const problem = JSON.stringify({ controls: [{ name: "rate" }] });
  const cases = {
    "slices must be from 1": "“Slices” must be from 1",
    "uncertainties[0].max must be at least `min`, which is 1":
      "“Uncertainty 1: To” must be at least “From”, which is 1",
    "The guess breaks constraints.modulus[1].max. Set `training.start` to `random`":
      "The guess breaks “Modulus limit 2: Largest √(a² + b²)”. Set “Start from” to “Random”",
    "controls[0].bounds[1] must be real, and `rate` is 0.5":
      "“Control 1: Bounds, entry 2” must be real, and `rate` is 0.5",
    "testing.compare[0].pulse.x must be finite": "“Reference pulse 1: x” must be finite",
    "Use `training_factor`, not `constructor`, while training.":
      "Use “Factor in training”, not `constructor`, while training.",
  };
  for (const [message, wanted] of Object.entries(cases)) assert.equal(inFormWords(message, problem), wanted);
  const inExpression = { code: "expression", message: "constants.a, column 3: unknown name `gate`" };
  assert.equal(failureInFormWords(inExpression, problem), "“Constants: a”, column 3: unknown name `gate`");
  assert.equal(inFormWords("training: unknown key `rates`", ""), "training: unknown key `rates`");
});
