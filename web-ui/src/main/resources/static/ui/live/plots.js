/** @import { Stage } from "../types.js" */
/** @import { Tone } from "../room/room-scene.js" */
/** @import { PoseRingBuffer } from "../session/pose-ring-buffer.js" */
import uPlot from "uplot";
import { formatNumber } from "../format.js";
import { ERROR, RESIDUAL, TIME, TRACE_S, X, Y, Z } from "../session/pose-ring-buffer.js";
import { palette } from "../theme.js";
import { STAGE_TONES } from "./live-scene.js";

const HEIGHT_PX = 92;

/** @type {Record<Stage, number[]>} */
const DASHES = { instant: [2, 3], refined: [], tracked: [8, 4] };

/** @typedef {{stage: Stage, trace: PoseRingBuffer}} PlotSource */

/** A plot of one quantity of an agent over the last 30 seconds, with a line for each component and stage. */
class TimeSeriesPlot {
  element = Object.assign(document.createElement("div"), { className: "plot", role: "img" });
  /** @type {uPlot | undefined} */
  #chart;
  #chartKey = "";

  /**
   * @param {string} title
   * @param {{column: number, tone?: Tone}[]} lines
   * @param {number} scale
   */
  constructor(title, lines, scale) {
    this.title = this.element.ariaLabel = title;
    this.lines = lines;
    this.scale = scale;
  }

  /**
   * @param {PlotSource[]} sources
   * @param {number} nowS
   */
  show(sources, nowS) {
    const tables = sources.map(({ trace }) => {
      const column = (/** @type {number} */ which) =>
        Array.from({ length: trace.length }, (_, i) => trace.at(trace.length - 1 - i, which));
      const values = this.lines.map((line) =>
        column(line.column).map((value) => (Number.isNaN(value) ? null : this.scale * value)),
      );
      return /** @type {uPlot.AlignedData} */ ([column(TIME).map((time) => time - nowS), ...values]);
    });
    const key = JSON.stringify([sources.map(({ stage }) => stage), palette, this.element.clientWidth]);
    if (key !== this.#chartKey) {
      this.close();
      this.#chartKey = key;
      this.#chart = new uPlot(this.#options(sources), undefined, this.element);
    }
    this.#chart?.setData(uPlot.join(tables));
  }

  /**
   * @param {PlotSource[]} sources
   * @returns {uPlot.Options}
   */
  #options(sources) {
    const axis = {
      stroke: palette.muted,
      font: `11px ${palette.font}`,
      grid: { stroke: palette.line, width: 1 },
      ticks: { show: false },
    };
    const isMagnitude = this.lines.length === 1;
    return {
      width: this.element.clientWidth,
      height: HEIGHT_PX,
      padding: [6, 14, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: [-TRACE_S, 0] },
        y: { range: (_, min, max) => (isMagnitude ? [0, 1.1 * (max || 1)] : [min - 0.001, max + 0.001]) },
      },
      axes: [
        { ...axis, size: 20, gap: 3, values: (_, ticks) => ticks.map((tick) => (tick ? `${tick} s` : "0 s")) },
        {
          ...axis,
          size: 48,
          space: 22,
          values: (_, ticks) => ticks.map((tick) => (isMagnitude ? formatNumber(tick) : Number(tick.toFixed(4)))),
        },
      ],
      series: [
        {},
        ...sources.flatMap(({ stage }) =>
          this.lines.map(({ tone }) => ({
            stroke: palette[tone ?? STAGE_TONES[stage]],
            width: 1.5,
            dash: sources.length > 1 ? DASHES[stage] : [],
            // Show points when there are very few, because a single pose draws no line.
            points: { show: (/** @type {uPlot} */ chart) => chart.data[0].length < 4 },
          })),
        ),
      ],
    };
  }

  close() {
    this.#chart?.destroy();
  }
}

/** @param {AbortSignal} signal */
export function agentPlots(signal) {
  const plots = [
    new TimeSeriesPlot(
      "Position, m",
      [
        { column: X, tone: "x" },
        { column: Y, tone: "y" },
        { column: Z, tone: "z" },
      ],
      1,
    ),
    new TimeSeriesPlot("Error bound, mm", [{ column: ERROR }], 1e3),
    new TimeSeriesPlot("Residual", [{ column: RESIDUAL }], 1),
  ];
  signal.addEventListener("abort", () => plots.forEach((plot) => plot.close()));
  return plots;
}
