// Draws the gallery's pictures: the pulse that each example and each template trains to. `make pictures` runs it.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { TEMPLATES, problemOf } from "../www/templates/catalogue.js";

const [WIDTH, HEIGHT, MARGIN, MAX_POINTS] = [240, 64, 5, 120];

/** They show on both themes' grounds. */
const COLOURS = ["#2f8fd0", "#e07b20", "#1fa883", "#cc79a7"];

/** @param {number[][]} controls */
function picture(controls) {
  const [low, high] = [Math.min(0, ...controls.flat()), Math.max(0, ...controls.flat())];
  const up = (/** @type {number} */ u) =>
    (HEIGHT - MARGIN - ((u - low) / (high - low)) * (HEIGHT - 2 * MARGIN)).toFixed(1);
  const lines = controls.map((values, c) => {
    const count = Math.min(values.length, MAX_POINTS);
    const point = (/** @type {number} */ share) =>
      `${(MARGIN + share * (WIDTH - 2 * MARGIN)).toFixed(1)} ${up(values[Math.round(share * (values.length - 1))])}`;
    return `<path stroke="${COLOURS[c]}" d="M${Array.from({ length: count }, (_, k) => point(k / (count - 1))).join(" ")}"/>`;
  });
  const axis = `<path stroke="#8791a0" stroke-width="0.5" d="M${MARGIN} ${up(0)}H${WIDTH - MARGIN}"/>`;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" fill="none" stroke-width="1.8" stroke-linejoin="round">${axis}${lines.join("")}</svg>\n`;
}

/** @type {{ id: string }[]} */
const cards = JSON.parse(readFileSync("www/examples/gallery.json", "utf8"));
const examples = cards.map(({ id }) => [id, readFileSync(`www/examples/${id}.json`, "utf8")]);
for (const [id, input] of [
  ...examples,
  ...TEMPLATES.map((template) => [template.id, JSON.stringify(problemOf(template))]),
]) {
  const { pulse } = JSON.parse(
    execFileSync("target/release/slc", ["run", "-", "--quiet"], { input, encoding: "utf8", maxBuffer: 1e8 }),
  );
  writeFileSync(`www/pictures/${id}.svg`, picture(Object.values(pulse).slice(0, COLOURS.length)));
}
