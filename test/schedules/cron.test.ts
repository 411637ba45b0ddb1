import { Cron } from "croner";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { awsExpressions, CronMistake, mostRunsWithin, parseCron } from "../../src/schedules/cron.ts";

const translate = (expression) => awsExpressions(parseCron(expression));

test.each([
  ["* * * * *", ["cron(* * * * ? *)"]],
  ["0 9 * * 1-5", ["cron(0 9 ? * 2-6 *)"]],
  ["0 9 ? * mon-Fri", ["cron(0 9 ? * 2-6 *)"]],
  ["0 9 * * 0", ["cron(0 9 ? * 1 *)"]],
  ["0 9 * * 7", ["cron(0 9 ? * 1 *)"]],
  ["0 9 * * 5-7", ["cron(0 9 ? * 1,6-7 *)"]],
  ["0 9 * * FRI-SUN", ["cron(0 9 ? * 1,6-7 *)"]],
  ["0 9 * * */2", ["cron(0 9 ? * 1,3,5,7 *)"]],
  ["*/20 8-18/5 */10 JAN,jun-AUG ?", ["cron(0,20,40 8,13,18 1,11,21,31 1,6-8 ? *)"]],
  ["0 9 1,15 * MON", ["cron(0 9 1,15 * ? *)", "cron(0 9 ? * 2 *)"]],
  ["0 9 30 2 MON", ["cron(0 9 ? 2 2 *)"]],
  [" 00  09 29 2 * ", ["cron(0 9 29 2 ? *)"]],
])("%s becomes %j", (expression, expected) => {
  expect(translate(expression)).toEqual(expected);
});

test.each([
  ["0 9 * * ? *", "five fields"],
  ["@daily", "five fields"],
  ["60 * * * *", "Use 0 to 59"],
  ["0 9 0 * *", "Use 1 to 31"],
  ["0 9 L * *", '"L" as the day of the month'],
  ["0 9 * * MONDAY", "SUN to SAT"],
  ["0 9 * * 1#2", "a value, a range or a step"],
  ["5/15 * * * *", "a value, a range or a step"],
  ["1,,2 * * * *", "a value, a range or a step"],
  ["? * * * *", "a value, a range or a step"],
  ["0 22-2 * * *", "22-23,0-2"],
  ["*/0 * * * *", "use 1 to 59"],
  ["*/90 * * * *", "use 1 to 59"],
  ["0 9 31 2,4 *", "never runs"],
  ["0 9 */2 * MON", "both day fields"],
])("%s is refused with its fix", (expression, fix) => {
  expect(() => parseCron(expression)).toThrow(CronMistake);
  expect(() => parseCron(expression)).toThrow(fix);
});

function field(least, most, names = []) {
  const value = fc.integer({ min: least, max: most });
  const step = fc.integer({ min: 1, max: Math.min(most - 1, 9) });
  const named = (number) => names[number - least] ?? number;
  const range = fc.tuple(value, value).map((ends) => ends.sort((a, b) => a - b));
  const item = fc.oneof(
    value,
    value.map(named),
    range.map((ends) => ends.join("-")),
    range.filter(([from, to]) => from < to).map((ends) => ends.map(named).join("-")),
    fc.tuple(range, step).map(([ends, every]) => `${ends.join("-")}/${every}`),
  );
  const list = fc.array(item, { minLength: 1, maxLength: 3 }).map((items) => items.join(","));
  return fc.oneof(
    fc.constant("*"),
    step.map((every) => `*/${every}`),
    list,
    list,
  );
}

/** EventBridge's rules, read apart from the code under test: one day field is `?`, and Sunday is 1. */
function awsRuns(expression, from, count) {
  const [minute, hour, day, month, weekday, year] = /^cron\((.*)\)$/.exec(expression)[1].split(" ");
  expect([year, [day, weekday].filter((each) => each === "?").length]).toEqual(["*", 1]);
  const has = (list, value) =>
    /^[*?]$/.test(list) ||
    list.split(",").some((item) => value >= Number(item.split("-")[0]) && value <= Number(item.split("-").at(-1)));
  const runs = [];
  for (let midnight = from; runs.length < count; midnight += 86_400_000) {
    const date = new Date(midnight);
    if (!has(day, date.getUTCDate()) || !has(month, date.getUTCMonth() + 1) || !has(weekday, date.getUTCDay() + 1))
      continue;
    for (let at = 0; at < 1440; at++)
      if (has(hour, Math.floor(at / 60)) && has(minute, at % 60)) runs.push(midnight + at * 60_000);
  }
  return runs;
}

const MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split(" ");
const WEEKDAYS = "SUN MON TUE WED THU FRI SAT".split(" ");

test.each([
  ["days", [fc.constant("5"), fc.constant("9"), field(1, 29), field(1, 12, MONTHS), field(0, 7, WEEKDAYS)]],
  ["times", [field(0, 59), field(0, 23), fc.constant("*"), fc.constant("*"), fc.constant("*")]],
])("EventBridge would run on the same %s as croner", async (_, fields) => {
  const count = 40;
  const property = fc.property(fc.tuple(...fields), fc.nat(2000), (parts, days) => {
    fc.pre(parts[2] === "*" || parts[4] === "*" || !`${parts[2]}${parts[4]}`.includes("*"));
    const expression = parts.join(" ");
    const from = Date.UTC(2027, 0, 1 + days);
    const runs = new Set(translate(expression).flatMap((each) => awsRuns(each, from, count)));
    const expected = new Cron(expression, { utcOffset: 0 }).nextRuns(count, new Date(from - 1000)).map(Number);
    expect([...runs].sort((a, b) => a - b).slice(0, count)).toEqual(expected);
  });
  await fc.assert(property, { seed: 7, numRuns: 300 });
});

test("the longest lists fit in EventBridge's 256 characters", () => {
  const pairs = (least, most) =>
    Array.from({ length: most - least + 1 }, (_, at) => most - at).filter((_, at) => at % 3 < 2);
  const [expression] = translate(`${pairs(0, 59)} ${pairs(0, 23)} ${pairs(1, 31)} ${pairs(1, 12)} *`);
  expect(expression.length).toBeLessThanOrEqual(256);
});

test.each([
  ["* * * * *", 61, 61],
  ["0 9 * * *", 1441, 2],
  ["0,59 0,23 * * *", 2, 2],
])("%s runs, in %i minutes, at most %i times", (expression, span, most) => {
  expect(mostRunsWithin(parseCron(expression), span)).toBe(most);
});
