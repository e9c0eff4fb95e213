// Numbers and components in words.

/**
 * A number to a few significant digits. One near 1 is never rounded to 1.
 * @param {number | undefined} value
 */
export function numberText(value, digits = 3) {
  if (value === undefined || Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "-∞";
  if (Number.isInteger(value) && Math.abs(value) < 1e5) return String(value);
  if (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e5) return value.toExponential(digits - 1);
  return String(Number(value.toPrecision(digits)));
}

/**
 * A result or a probability, with the digits that it takes to tell it from certainty.
 * @param {number} value
 */
export function chanceText(value, digits = 3) {
  const nines = value > 0.9 && value < 1 - 1e-14 ? Math.floor(-Math.log10(1 - value)) : 0;
  return numberText(value, Math.max(digits, nines + 2));
}

/** @param {number} fraction */
export function percentText(fraction) {
  if (!Number.isFinite(fraction)) return "–";
  if (fraction > 0 && fraction < 0.001) return "<0.1%";
  if (fraction > 0.999 && fraction < 1 - 1e-14) return ">99.9%";
  return `${(100 * fraction).toFixed(1)}%`;
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * What a changed probability of failure means.
 * @param {number} q
 */
export function changeText(q) {
  if (q === 1) return "failed";
  return q === 0 ? "perfect" : `q = ${chanceText(q, 6)}`;
}

/**
 * The number that was typed, or NaN. `Number` alone takes "" for 0 and "0x1" for 1.
 * @param {string} text
 */
export function typedNumber(text) {
  return /^(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text.trim()) ? Number(text) : Number.NaN;
}
