/**
 * A zone's name as the zone database spells it, or `undefined` if there is no such zone. Intl also takes offsets and
 * short names such as IST, which mean different places to different people.
 */
export function ianaZone(timeZone: string): string | undefined {
  if (!/\/|^(UTC|GMT)$/i.test(timeZone)) return undefined;
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}
