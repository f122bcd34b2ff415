"use strict";
// Redraws each chart at its real width, with values under the pointer or the arrow keys, a log scale
// and a range of dates. Lengths are in tenths of a pixel, as in the picture that it replaces.
document.documentElement.classList.add("scripted");

const DAY = 86400000, EM = 125, TAIL_ROOM = 0.6;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const multiples = (low, high, step) => {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.max(Math.floor(high / step) - first + 1, 0) }, (_, k) => (first + k) * step);
};

function roundStep(atLeast) {
  const power = 10 ** Math.floor(Math.log10(atLeast));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= atLeast * (1 - 1e-9));
}

function written(value, digits = 3) {
  if (value === null) return "unbounded";
  const size = Math.abs(value);
  const whole = size >= 10 ** (digits - 1) || Number.isInteger(value);
  const text = size >= 1e12 || (size && size < 1e-5) ? value.toExponential(1)
    : value.toLocaleString("en-US", whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
  return text.replace(/^-/, "−");
}

function dayInWords(day, dated) {
  const date = new Date(day * DAY);
  return dated ? `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}` : `Day ${day}`;
}

function linearAxis(core, tails) {
  const room = TAIL_ROOM * (most(core) - least(core)) || 1;
  let low = Math.max(least([...core, ...tails]), least(core) - room);
  let high = Math.min(most([...core, ...tails]), most(core) + room);
  if (!(high > low)) [low, high] = Number.isFinite(low) && low ? [low - Math.abs(low) / 10, low + Math.abs(low) / 10] : [0, 1];
  const margin = 0.04 * (high - low);
  [low, high] = [low && low - margin, high + margin];
  return { low, high, ticks: multiples(low, high, roundStep((high - low) / 7)), scaled: (v) => v };
}

function logAxis(core, tails) {
  const [inner, outer] = [core, [...core, ...tails]].map((values) => values.filter((v) => v > 0));
  if (!inner.length) return { low: 1, high: 10, ticks: [1, 10], scaled: Math.log };
  const low = Math.max(least(outer), least(inner) / 3, most(inner) / 1e7) / 1.1;
  const high = Math.min(most(outer), most(inner) * 3) * 1.1;
  const decades = Math.log10(high / low), digits = decades > 2.5 ? [1] : [1, 2, 5];
  const ticks = decades < 1 ? multiples(low, high, roundStep((high - low) / 6))
    : multiples(Math.log10(low) - 1, Math.log10(high), 1).flatMap((k) => digits.map((digit) => digit * 10 ** k));
  return { low, high, ticks: ticks.filter((v) => v >= low && v <= high), scaled: Math.log };
}

function timeTicks(first, last, dated, room) {
  const apart = (last - first || 1) / room, year = (day) => new Date(day * DAY).getUTCFullYear();
  if (!dated) return multiples(first, last, roundStep(Math.max(apart, 1))).map((day) => [day, written(day), ""]);
  const days = [1, 2, 7, 14].find((step) => step >= apart);
  const months = [1, 2, 3, 6].find((step) => 40 * step >= apart) ?? 12 * roundStep(Math.max(apart / 480, 1));
  // Counted back from the end, so that they fall on the days of weekly reports.
  const ticks = days ? multiples(first - last, 0, days).map((back) => last + back)
    : multiples(12 * year(first), 12 * year(last) + 11, months)
      .map((month) => Date.UTC(Math.floor(month / 12), month % 12) / DAY).filter((day) => day >= first && day <= last);
  return (ticks.length > 1 ? ticks : [...new Set([first, last])]).map((day, k, all) => {
    const [date, month] = dayInWords(day, true).split(" ");
    const isNewYear = !k || year(all[k - 1]) !== year(day);
    return [day, days || ticks.length < 2 ? `${date} ${month}` : month, isNewYear ? `${year(day)}` : ""];
  });
}

function add(parent, name, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

class Chart {
  constructor(figure) {
    this.data = JSON.parse(figure.querySelector("script").textContent);
    [this.canvas, this.svg] = [figure.querySelector(".canvas"), figure.querySelector("svg")];
    [this.first, this.last, this.isLog] = [this.data.start ?? -Infinity, Infinity, false];
    this.readout = add(this.canvas, "div", { class: "readout", role: "status" });
    figure.classList.add("live");
    this.canvas.tabIndex = 0;
    this.canvas.setAttribute("role", "group");
    this.canvas.setAttribute("aria-label", `${figure.querySelector("b").textContent}. Use the arrow keys to read its values.`);
    if (this.data.scale !== "signed") this.offerLogScale(figure.querySelector(".tools"));
    for (const event of ["pointermove", "pointerdown"]) this.canvas.addEventListener(event, (e) => this.point(e));
    this.canvas.addEventListener("pointerleave", (e) => e.pointerType === "mouse" && this.read(null));
    this.canvas.addEventListener("blur", () => this.read(null));
    this.canvas.addEventListener("keydown", (e) => this.press(e));
    this.draw();
    new ResizeObserver(() => this.width !== 10 * this.canvas.clientWidth && this.draw()).observe(this.canvas);
  }

  offerLogScale(tools) {
    const label = tools.insertBefore(document.createElement("label"), tools.firstChild);
    const box = add(label, "input", { type: "checkbox", autocomplete: "off" });
    label.append(" Log scale");
    box.addEventListener("change", () => { this.isLog = box.checked; this.draw(); });
  }

  inRange(days, values) {
    return days.map((day, k) => [day, values[k]]).filter(([day]) => day >= this.first && day <= this.last);
  }

  draw() {
    const { data, svg } = this;
    this.fans = data.fans.map((fan) => ({ ...fan, points: this.inRange(fan.days, fan.rows).filter(([, row]) => row[2] !== null) }));
    this.dots = data.dots ? this.inRange(data.dots.days, data.dots.values) : [];
    const points = this.fans.flatMap((fan) => fan.points);
    this.days = [...new Set([...this.dots, ...points].map(([day]) => day))].sort((a, b) => a - b);
    this.width = 10 * this.canvas.clientWidth;
    const width = Math.max(this.width, 2400), height = Math.round(Math.min(Math.max(0.36 * width, 2300), 3100));
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    this.cursor = null;
    this.read(null);
    if (!this.days.length) return add(svg, "text", { x: width / 2, y: height / 2, class: "times" }, "Nothing falls between these dates.");

    const known = (values) => values.filter((value) => value !== null);
    const core = known([...points.flatMap(([, row]) => row.slice(1, 4)), ...this.dots.map(([, value]) => value),
      data.threshold, data.scale === "amount" ? 0 : null]);
    const axis = (this.isLog ? logAxis : linearAxis)(core, known(points.flatMap(([, row]) => [row[0], row[4]])));
    const labels = axis.ticks.map((value) => written(Number(value.toPrecision(10)), 8));
    const left = Math.round(Math.max(most(labels.map((label) => label.length)), 4) * 0.62 * EM) + 70;
    const [right, top, bottom] = [width - EM, 80, height - 380];
    const [first, last] = [this.days[0], this.days.at(-1)];
    this.x = (day) => Math.round(left + EM + (right - left - 2 * EM) * (last > first ? (day - first) / (last - first) : 0.5));
    this.y = (value) => {
      const [low, high, at] = [axis.low, axis.high, Math.min(Math.max(value, axis.low), axis.high)].map(axis.scaled);
      return Math.round(bottom + ((top - bottom) * (at - low)) / (high - low));
    };
    this.upright = (day) => `M${this.x(day)} ${top}V${bottom}`;
    const level = (value) => `M${left} ${this.y(value)}H${right}`;
    const ticks = timeTicks(first, last, data.dated, (right - left) / (5 * EM));

    this.path("grid", axis.ticks.map(level).join(""));
    this.path("axes", `M${left} ${bottom}H${right}${ticks.map(([day]) => `M${this.x(day)} ${bottom}v30`).join("")}`);
    this.fans.forEach((fan) => this.drawFan(fan));
    if (data.threshold !== null) this.path("threshold", level(data.threshold));
    if (data.now !== null && data.now >= first && data.now <= last) this.path("now", this.upright(data.now));
    const drawn = this.dots.filter(([, value]) => !this.isLog || value > 0);
    this.path(drawn.length > width / 60 ? "dots crowded" : "dots", drawn.map(([day, value]) => `M${this.x(day)} ${this.y(value)}h1`).join(""));
    const [values, times] = ["values", "times"].map((name) => add(svg, "g", { class: name }));
    axis.ticks.forEach((value, k) => add(values, "text", { x: left - 55, y: this.y(value), dy: ".35em" }, labels[k]));
    for (const [day, label] of ticks) add(times, "text", { x: this.x(day), y: bottom + 175 }, label);
    for (const [day, , year] of ticks) if (year) add(times, "text", { x: this.x(day), y: bottom + 325 }, year);
    if (!data.dated) add(times, "text", { x: (left + right) / 2, y: bottom + 325 }, "day");
    const zeros = this.dots.length - drawn.length;
    if (zeros) add(svg, "text", { x: left + 30, y: top + EM }, `Not shown: ${zeros} of 0 or less`);
    this.cursor = add(svg, "path", { class: "cursor" });
  }

  path(name, outline) {
    if (outline) add(this.svg, "path", { class: name, d: outline });
  }

  drawFan({ points, style }) {
    if (!points.length) return;
    const spread = points.length > 1 ? [0] : [-40, 40];
    const edge = (k) => points.flatMap(([day, row]) =>
      spread.map((aside) => `${this.x(day) + aside} ${this.y(row[k] ?? (k < 2 ? -Infinity : Infinity))}`));
    for (const [low, high] of [[0, 4], [1, 3]]) this.path(`band ${style}`, `M${[...edge(low), ...edge(high).reverse()].join("L")}z`);
    this.path(`median ${style}`, `M${edge(2).join("L")}`);
  }

  point(event) {
    const box = this.svg.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * this.svg.viewBox.baseVal.width;
    const distances = this.days.map((day) => Math.abs(this.x(day) - x));
    if (distances.length) this.read(distances.indexOf(least(distances)));
  }

  press(event) {
    const n = this.days.length, moves = { ArrowLeft: -1, ArrowRight: 1, PageUp: -7, PageDown: 7, Home: -n, End: n };
    if (event.key === "Escape") this.read(null);
    if (!(event.key in moves) || !n || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const latest = Math.max(this.days.findLastIndex((day) => day <= (this.data.now ?? Infinity)), 0);
    const place = this.place === null && event.key.startsWith("Arrow") ? latest : (this.place ?? latest) + moves[event.key];
    this.read(Math.min(Math.max(place, 0), n - 1));
  }

  read(place) {
    this.place = place;
    const day = this.days[place];
    this.cursor?.setAttribute("d", place === null ? "" : this.upright(day));
    if (place === null) return this.readout.replaceChildren();
    const on = (points) => points.filter(([own]) => own === day).map(([, value]) => value);
    const lines = on(this.dots).map((value) => `${this.data.dots.label}: ${written(value, 6)}`);
    for (const fan of this.fans) {
      for (const [low, , median, , high] of on(fan.points)) {
        lines.push(`${fan.label}: ${written(median)} (95%: ${written(low)} to ${written(high)})`);
      }
    }
    this.readout.textContent = [dayInWords(day, this.data.dated), ...lines].join("\n");
    const x = this.x(day) / 10, width = this.width / 10;
    Object.assign(this.readout.style, x < width / 2 ? { left: `${x + 12}px`, right: "" } : { left: "", right: `${width - x + 12}px` });
  }
}

function offerRange(controls, charts) {
  const fields = [...controls.querySelectorAll("input")], buttons = [...controls.querySelectorAll("button")];
  const unit = fields[0].type === "date" ? DAY : 1;
  const show = (pressed) => {
    const [first, last] = fields.map((field) => field.valueAsNumber / unit);
    for (const button of buttons) button.setAttribute("aria-pressed", button === pressed);
    for (const chart of charts) {
      [chart.first, chart.last] = [Number.isNaN(first) ? -Infinity : first, Number.isNaN(last) ? Infinity : last];
      chart.draw();
    }
  };
  for (const field of fields) field.addEventListener("input", () => show(null));
  for (const button of buttons) {
    button.addEventListener("click", () => {
      [fields[0].value, fields[1].value] = [button.value, fields[1].defaultValue];
      show(button);
    });
  }
}

document.addEventListener("DOMContentLoaded", () => {
  const charts = [...document.querySelectorAll("figure.chart")].map((figure) => new Chart(figure));
  offerRange(document.querySelector(".controls"), charts.filter((chart) => chart.data.start !== null));
});
