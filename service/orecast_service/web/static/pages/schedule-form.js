// The settings of a schedule, new or old.

import { get } from "../api.js";
import { field, fill, h, numberField, offer, quiet, refused, row, select } from "../dom.js";
import { priorityField, shapesSelect, versionOptions } from "./versions.js";

const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const DAYS = [["*", "Every day"], ["1-5", "Monday to Friday"], ...WEEKDAYS.map((day, index) => [String((index + 1) % 7), `Each ${day}`])];
const OWN_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const NEW = { quiet_seconds: 3600, on_new_parameters: "follow", priority: 0 };

export const cronInWords = async (cron) => (await get("cron-in-words", { cron })).words;

/** `read()` gives the settings in groups that belong together, and `show(models)` brings the versions up to date. */
export function scheduleForm(models, schedule = NEW) {
  const when = whenFields(schedule);
  const [parameters, shapes, priority] = [select([]), shapesSelect(schedule.optimise_again), priorityField(schedule.priority)];
  const newer = select([["follow", "Follow them"], ["stop", "Stop and ask"]], { value: schedule.on_new_parameters });
  const webhook = h("input", { placeholder: "https://…", value: schedule.webhook, maxLength: 1000 });
  const whileKept = [field("Pits and stopes", shapes), field("If a person makes newer parameters", newer)];
  parameters.onchange = () => whileKept.forEach((each) => (each.hidden = parameters.value === "refit"));

  function show(versions) {
    const isOpen = schedule === NEW ? !versions.length : !(schedule.freeze || schedule.refit);
    const open = isOpen ? [["", "Keep those of its first run"]] : [];
    offer(parameters, [...open, ...versionOptions(versions, "Keep those of version"), ["refit", "Choose every auto anew"]]);
  }

  const read = () => [
    when.read(),
    { refit: parameters.value === "refit", freeze: Number(parameters.value) || null },
    { optimise_again: Boolean(shapes.value) },
    { on_new_parameters: newer.value },
    { priority: priority.read() },
    { webhook: webhook.value.trim() || null },
  ];

  show(models);
  // A rerun of an old revision may be the latest version, and the server too would pass it over.
  const current = models.find((model) => models.every((other) => other.revision <= model.revision));
  parameters.value = schedule.refit ? "refit" : ((schedule === NEW ? current?.id : schedule.freeze) ?? "");
  parameters.onchange();
  const element = h("div", {}, when.element, row(field("Parameters", parameters), whileKept), row(priority, field("Webhook, if any", webhook)));
  return { element, read, show };
}

function whenFields({ cron, time_zone, quiet_seconds }) {
  const [, minute, hour, weekdays] = (cron ?? "30 2 * * *").match(/^(\d\d?) (\d\d?) \* \* (\*|1-5|[0-6])$/) ?? [];
  const kind = select([["drilling", "After new drilling"], ["weekly", "At a time of day"], ["cron", "By a cron expression"]]);
  const minutes = numberField("Minutes to wait for more", { min: 0, max: 31 * 24 * 60, step: "any", value: +((quiet_seconds ?? NEW.quiet_seconds) / 60).toFixed(2) });
  const days = select(DAYS, { value: weekdays ?? "*" });
  const clock = h("input", { type: "time", value: hour ? `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}` : "02:30" });
  const expression = h("input", { value: cron ?? "30 2 * * *", size: 18, maxLength: 1000, oninput: explain });
  const zones = [...new Set([time_zone ?? OWN_ZONE, OWN_ZONE, "UTC", ...Intl.supportedValuesOf("timeZone")])];
  const zone = select(zones.map((each) => [each, each]));
  const [zoneField, meaning] = [field("Time zone", zone), quiet()];
  const fields = {
    drilling: [minutes],
    weekly: [field("Days", days), field("Time of day", clock), zoneField],
    cron: [field("Minute hour day month weekday", expression), zoneField],
  };
  const everyField = [minutes, ...fields.weekly.slice(0, -1), ...fields.cron];

  async function explain() {
    const asked = expression.value;
    const words = asked.trim() ? await cronInWords(asked).then((each) => `${each}.`, (error) => error.message) : "";
    if (asked === expression.value) fill(meaning, words);
  }

  kind.onchange = () => {
    for (const each of everyField) each.hidden = !fields[kind.value].includes(each);
    meaning.hidden = kind.value !== "cron";
    if (!meaning.hidden) explain();
  };

  function read() {
    if (kind.value === "drilling") return { quiet_seconds: Math.round(60 * minutes.read()) };
    if (kind.value === "cron") {
      if (!expression.value.trim()) throw refused("Give the minute, hour, day, month and weekday, as in 30 2 * * *.");
      return { cron: expression.value.trim(), time_zone: zone.value };
    }
    if (!clock.value) throw refused("Time of day: give the hour and the minute.");
    const [hours, minutesPast] = clock.value.split(":").map(Number);
    return { cron: `${minutesPast} ${hours} * * ${days.value}`, time_zone: zone.value };
  }

  kind.value = !cron ? "drilling" : hour ? "weekly" : "cron";
  kind.onchange();
  return { element: [row(field("When", kind), everyField), meaning], read };
}
