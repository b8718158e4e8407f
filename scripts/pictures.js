// Draws the gallery's pictures: the pulse that each example and each template trains to. `make pictures` runs it.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

const WIDTH = 240;
const HEIGHT = 64;
const MARGIN = 5;
const MAX_POINTS = 120;

/** These colours show on the backgrounds of both themes. */
const COLOURS = ["#2f8fd0", "#e07b20", "#1fa883", "#cc79a7"];

/** @param {number[][]} controls */
function picture(controls) {
  const low = Math.min(0, ...controls.flat());
  const high = Math.max(0, ...controls.flat());
  const up = (/** @type {number} */ u) =>
    (HEIGHT - MARGIN - ((u - low) / (high - low)) * (HEIGHT - 2 * MARGIN)).toFixed(1);
  const lines = controls.map((values, c) => {
    const count = Math.min(values.length, MAX_POINTS);
    const point = (/** @type {number} */ share) =>
      `${(MARGIN + share * (WIDTH - 2 * MARGIN)).toFixed(1)} ${up(values[Math.round(share * (values.length - 1))])}`;
    const points = Array.from({ length: count }, (_, k) => point(k / (count - 1)));
    return `<path stroke="${COLOURS[c]}" d="M${points.join(" ")}"/>`;
  });
  const axis = `<path stroke="#8791a0" stroke-width="0.5" d="M${MARGIN} ${up(0)}H${WIDTH - MARGIN}"/>`;
  const frame = `xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}"`;
  return `<svg ${frame} fill="none" stroke-width="1.8" stroke-linejoin="round">${axis}${lines.join("")}</svg>\n`;
}

/** @param {string[]} command @param {string} [input] */
const slc = (command, input) =>
  execFileSync("target/release/slc", command, { input, encoding: "utf8", maxBuffer: 1e8 });

/** @param {string} name @param {string} problem */
function draw(name, problem) {
  const { pulse } = JSON.parse(slc(["run", "-", "--quiet"], problem));
  writeFileSync(`www/pictures/${name}.svg`, picture(Object.values(pulse).slice(0, COLOURS.length)));
}

for (const { id } of JSON.parse(readFileSync("www/examples/gallery.json", "utf8"))) {
  draw(id, readFileSync(`www/examples/${id}.json`, "utf8"));
}
// Each line of the list of templates starts with a name.
for (const [name] of slc(["template"]).matchAll(/^[a-z-]+(?= )/gm)) {
  draw(name, slc(["template", name, "--defaults"]));
}
