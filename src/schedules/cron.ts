/** The values of each field, in order. */
export type Cron = {
  minutes: number[];
  hours: number[];
  months: number[];
  /** Absent for `*`. When both this and `weekdays` are present, a day that is in either counts. */
  days: number[] | undefined;
  /** Sunday is 0. Absent for `*`. */
  weekdays: number[] | undefined;
};

type CronField = { title: string; least: number; most: number; names?: readonly string[] };

const MINUTE: CronField = { title: "minute", least: 0, most: 59 };
const HOUR: CronField = { title: "hour", least: 0, most: 23 };
const DAY: CronField = { title: "day of the month", least: 1, most: 31 };
const MONTH: CronField = {
  title: "month",
  least: 1,
  most: 12,
  names: ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"],
};
const WEEKDAY: CronField = {
  title: "day of the week",
  least: 0,
  most: 7,
  names: ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"],
};

const MOST_DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const ITEM = /^(?:\*|(\w+)-(\w+))(?:\/(\d+))?$/;

/** Its message says what is wrong with an expression, and the fix. */
export class CronMistake extends Error {
  override readonly name: string = "CronMistake";
}

/** Reads only what means the same to every cron. Libraries take more, and disagree with AWS about the rest. */
export function parseCron(expression: string): Cron {
  const fields = expression.trim().toUpperCase().split(/\s+/);
  if (fields.length !== 5) {
    throw new CronMistake(
      `must have five fields (minute, hour, day of the month, month, day of the week), as in "0 9 * * MON-FRI", but it has ${fields.length}.`,
    );
  }
  const [minute = "", hour = "", day = "", month = "", weekday = ""] = fields;
  const cron: Cron = {
    minutes: valuesOf(minute, MINUTE),
    hours: valuesOf(hour, HOUR),
    months: valuesOf(month, MONTH),
    days: /^[*?]$/.test(day) ? undefined : valuesOf(day, DAY),
    weekdays: /^[*?]$/.test(weekday) ? undefined : inOrder(valuesOf(weekday, WEEKDAY).map((value) => value % 7)),
  };
  if (cron.days && cron.weekdays && `${day}${weekday}`.includes("*")) {
    throw new CronMistake(
      'sets both day fields, one of them with "*", which crons read in different ways. Write a range in its place, as in 1-31/2, to run on the days of either field.',
    );
  }
  const first = cron.days?.[0] ?? 1;
  if (cron.months.some((each) => first <= (MOST_DAYS_IN_MONTH[each - 1] ?? 0))) return cron;
  if (cron.weekdays) return { ...cron, days: undefined };
  throw new CronMistake(`never runs, because none of its months has a day ${first}. Choose an earlier day.`);
}

function valuesOf(text: string, field: CronField): number[] {
  return inOrder(
    text.split(",").flatMap((item) => (/^\w+$/.test(item) ? numberOf(item, field) : rangeOf(item, field))),
  );
}

function rangeOf(item: string, field: CronField): number[] {
  const { title, least, most } = field;
  const [matched, from, to, every = "1"] = ITEM.exec(item) ?? [];
  if (!matched) {
    throw new CronMistake(
      `has "${item}" as the ${title}. Write a value, a range or a step, as in 5, 1-5, */2 or 1-5/2.`,
    );
  }
  const first = from === undefined ? least : numberOf(from, field);
  // Sunday both opens and closes the week.
  const closesWeek = field === WEEKDAY && to === "SUN" && first > 0;
  const last = to === undefined || closesWeek ? most : numberOf(to, field);
  if (first > last) {
    throw new CronMistake(
      `has the range ${item}, which runs backwards. Write it as two, as in ${first}-${most},${least}-${last}.`,
    );
  }
  const step = Number(every);
  if (step < 1 || step > most) {
    throw new CronMistake(`has the step ${every} in the ${title}. A step counts within its field: use 1 to ${most}.`);
  }
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, index) => first + index * step);
}

function numberOf(word: string, { title, least, most, names = [] }: CronField): number {
  const value = /^\d+$/.test(word) ? Number(word) : names.indexOf(word) + least;
  if (value >= least && value <= most) return value;
  const named = names.length > 0 ? `, or ${names[0]} to ${names.at(-1)}` : "";
  throw new CronMistake(`has "${word}" as the ${title}. Use ${least} to ${most}${named}.`);
}

function inOrder(values: readonly number[]): number[] {
  return [...new Set(values)].sort((a, b) => a - b);
}

/**
 * The same times for EventBridge, whose weeks count from Sunday as 1. It refuses an expression that sets both day
 * fields, so that takes two. On a day that is in both, they fire the same tick.
 */
export function awsExpressions({ minutes, hours, months, days, weekdays }: Cron): string[] {
  const expression = (day: string, weekday: string): string =>
    `cron(${listOf(minutes, MINUTE)} ${listOf(hours, HOUR)} ${day} ${listOf(months, MONTH)} ${weekday} *)`;
  const byDay = expression(days ? listOf(days, DAY) : "*", "?");
  if (!weekdays) return [byDay];
  const byWeekday = expression(
    "?",
    listOf(
      weekdays.map((value) => value + 1),
      WEEKDAY,
    ),
  );
  return days ? [byDay, byWeekday] : [byWeekday];
}

/** Only values and plain ranges, which leave nothing to interpret. */
function listOf(values: readonly number[], { least, most }: CronField): string {
  if (values.length === most - least + 1) return "*";
  const starts = values.filter((value) => !values.includes(value - 1));
  const ends = values.filter((value) => !values.includes(value + 1));
  return starts.map((start, index) => (start === ends[index] ? start : `${start}-${ends[index]}`)).join(",");
}

/** The most runs in any `span` minutes, up to two days, if it ran every day. */
export function mostRunsWithin({ minutes, hours }: Cron, span: number): number {
  const day = hours.flatMap((hour) => minutes.map((minute) => hour * 60 + minute));
  const times = [0, 1, 2].flatMap((days) => day.map((time) => time + days * 24 * 60));
  let most = 0;
  for (const [index, time] of times.entries()) {
    while ((times[index + most] ?? Number.POSITIVE_INFINITY) < time + span) most++;
  }
  return most;
}
