// Times and numbers in words.

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 0.95) return "under a second";
  const [size, unit] =
    seconds < 90 ? [1, "s"] : seconds < 5400 ? [60, "min"] : seconds < 2e5 ? [3600, "h"] : [86400, "days"];
  return `about ${Math.round(rounded(seconds / size, 2)).toLocaleString("en")} ${unit}`;
}

/** @param {number} time */
export const moment = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @param {number} x */
export const rounded = (x, digits = 6) => Number(x.toPrecision(digits));

/** @param {{ label: string, unit?: string | null }} quantity */
export const withUnit = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
