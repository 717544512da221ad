// Numbers and quantities as text, as reports show them. The API's JSON spells infinity as "Infinity", which also works.

const HOURS_IN = { year: 8760, month: 730, day: 24 };
// By the ending of a field's name. An ending comes before any that it ends with.
const UNITS = {
  _per_km_year: "/km/year", _per_year: "/year", _per_hour: "/h", _per_mwh: "/MWh", _seconds: "s", _years: "years",
  _km: "km", _mw: "MW", _kv: "kV", _hz: "Hz", _mib: "MiB",
};
const MARKS = { EXACTNESS_APPROXIMATE: "≈ ", EXACTNESS_ESTIMATE: "≈ ", EXACTNESS_BOUND: "≤ " };

const trimmed = (text) => (text.includes(".") ? text.replace(/\.?0*$/, "") : text);
const grouped = (value, decimals) => value.toLocaleString("en", { maximumFractionDigits: decimals, roundingMode: "halfEven" });

// To so many significant digits: "1,660", "0.0212" or "2.969e-4". Whole digits are never rounded away.
export function significant(given, digits = 4, minPlainExponent = -3) {
  const value = Number(given);
  if (Number.isNaN(value)) return "n/a";
  if (!Number.isFinite(value)) return value > 0 ? "infinite" : "-infinite";
  if (value === 0) return "0";
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const exponent = Number(power);
  if (exponent < minPlainExponent || exponent >= 12) return `${trimmed(mantissa)}e${exponent}`;
  const decimals = Math.max(0, digits - 1 - exponent);
  const text = grouped(decimals ? Number(value.toFixed(decimals)) : value, decimals);
  // A probability short of 1 must not read as certain.
  return text === "1" && value < 1 && digits < 14 ? significant(value, digits + 2) : text;
}

// As a sentence states a finding, to three digits: "83,700" or "8.75e-4".
export const rounded = (value) => significant(Math.abs(value) >= 1000 ? Number(value).toPrecision(3) : value, 3);

export function percent(fraction, digits = 3) {
  if (!Number.isFinite(Number(fraction))) return significant(fraction);
  const text = significant(100 * fraction, digits);
  // Nearly all must not read as all.
  return text === "100" && fraction < 1 - 1e-9 ? percent(fraction, digits + 1) : `${text}%`;
}

export const money = (value) => (Math.abs(value) >= 1000 && Number.isFinite(value) ? grouped(value, 0) : significant(value));

// For probabilities that are read together: {unit, text(value)}. They are in millionths, with the unit "×1e-6", where
// all of them suit that.
export function probabilityColumn(values, digits = 4) {
  const inMillionths = values.every((value) => value === 0 || (value >= 1e-7 && value < 0.1));
  return { unit: inMillionths ? "×1e-6" : "", text: (value) => significant(inMillionths ? value * 1e6 : value, digits) };
}

// Puts "≈" or "≤" before the text of a figure whose Exactness is not exact.
export const withExactness = (text, exactness) => `${MARKS[exactness] ?? ""}${text}`;

// The rest are inputs, as a study file spells them, so that they can stand in a field and be read back. They keep
// twelve digits. What is absent gives "", and what is still the text that was typed stays as it is.

const inputText = (spell) => (value) => (typeof value === "number" ? spell(value) : value ?? "");

export const numberText = inputText((value) => {
  const short = Number(value.toPrecision(12));
  return short !== 0 && Math.abs(short) < 1e-3 ? short.toExponential() : String(short);
});

export const fractionText = inputText((value) => (value && value < 1e-3 ? numberText(value) : `${numberText(100 * value)}%`));

// In the longest unit that gives a short number: "6 years", "18 months", "2 days" or "36 h".
export const durationText = inputText((hours) => {
  for (const [unit, size] of Object.entries(HOURS_IN)) {
    const count = Number(numberText(hours / size));
    const isShort = Number.isInteger(count) || (unit === "year" && count > 2 && Number.isInteger(count * 10));
    if (count >= 1 && isShort) return `${count} ${unit}${count === 1 ? "" : "s"}`;
  }
  return `${numberText(hours)} h`;
});

// With the unit that ends the field's name, as in quantityText("down_time_hours", 48).
export function quantityText(fieldName, value) {
  if (fieldName.endsWith("_hours")) return durationText(value);
  const ending = Object.keys(UNITS).find((own) => fieldName.endsWith(own));
  return ending && typeof value === "number" ? `${numberText(value)} ${UNITS[ending]}` : numberText(value);
}
