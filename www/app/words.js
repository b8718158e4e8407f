// Times and numbers in words.

/** A time is given in the first unit in which it lies below that unit's limit, in seconds. */
const UNITS = [
  { unit: "s", size: 1, limit: 90 },
  { unit: "min", size: 60, limit: 5400 },
  { unit: "h", size: 3600, limit: 2e5 },
];
const DAYS = { unit: "days", size: 86400 };

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.95) return "under a second";
  const { unit, size } = UNITS.find(({ limit }) => seconds < limit) ?? DAYS;
  return `about ${Math.round(rounded(seconds / size, 2)).toLocaleString("en")} ${unit}`;
}

/** @param {number} n @param {string} noun */
export const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number} time */
export const moment = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @param {number} x */
export const rounded = (x, digits = 6) => Number(x.toPrecision(digits));

/** @param {{ label: string, unit?: string | null }} quantity */
export const withUnit = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
