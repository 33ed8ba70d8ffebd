package dev.coilfix.benchmarks;

import java.awt.BasicStroke;
import java.awt.Color;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.knowm.xchart.BitmapEncoder;
import org.knowm.xchart.XYChart;
import org.knowm.xchart.XYChartBuilder;
import org.knowm.xchart.XYSeries;
import org.knowm.xchart.style.Styler;
import org.knowm.xchart.style.markers.SeriesMarkers;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Draws the paper's two main plots from the JSON of {@code coilfix evaluate}. */
public final class AccuracyChartWriter {
    /** The mean bound for 1 to 10 agents in Schulten et al., "Cooperative Magneto-Inductive Localization". */
    private static final double[] PAPER_BOUNDS_MM = {
        2.186, 1.877, 1.633, 1.417, 1.259, 1.116, 1.014, 0.929, 0.829, 0.772
    };

    /** Okabe and Ito's colours, which colour-blind readers can tell apart. */
    private static final int[] COLOURS = {0x0072B2, 0xE69F00, 0x009E73, 0x000000, 0xCC79A7, 0x56B4E9, 0xD55E00, 0x999999
    };

    private AccuracyChartWriter() {}

    public static void main(String[] arguments) throws IOException {
        JsonNode report = JsonMapper.shared().readTree(Path.of(arguments[0]));
        save(bounds(report), Path.of(arguments[1], "bound-by-agents.png"));
        save(errors(report), Path.of(arguments[1], "error-distributions.png"));
    }

    private static XYChart bounds(JsonNode report) {
        XYChart chart = chart("Agents", "Mean position error bound (mm)");
        chart.getStyler().setYAxisMin(0.0).setLegendPosition(Styler.LegendPosition.InsideSW);
        JsonNode curve = report.get("boundByAgents");
        double[] agents = curve.valueStream()
                .mapToDouble(row -> row.get("agents").asDouble())
                .toArray();
        double alone = 1e3 * report.at("/meanBoundM/nonCooperative").asDouble();
        line(
                chart,
                "With cooperation",
                agents,
                curve.valueStream()
                        .mapToDouble(row -> 1e3 * row.get("meanBoundM").asDouble())
                        .toArray(),
                false);
        line(
                chart,
                "Without cooperation",
                agents,
                Arrays.stream(agents).map(count -> alone).toArray(),
                true);
        XYSeries paper = chart.addSeries(
                "The paper, with cooperation",
                IntStream.rangeClosed(1, PAPER_BOUNDS_MM.length)
                        .asDoubleStream()
                        .toArray(),
                PAPER_BOUNDS_MM);
        paper.setXYSeriesRenderStyle(XYSeries.XYSeriesRenderStyle.Scatter)
                .setMarker(SeriesMarkers.CIRCLE)
                .setMarkerColor(Color.BLACK);
        return chart;
    }

    private static XYChart errors(JsonNode report) {
        XYChart chart = chart("Position error (mm)", "Poses with a smaller error (%)");
        chart.getStyler()
                .setXAxisLogarithmic(true)
                .setXAxisMin(0.01)
                .setXAxisMax(10_000.0)
                .setLegendPosition(Styler.LegendPosition.OutsideE);
        for (JsonNode row : report.get("estimators")) {
            int starts = row.path("starts").asInt(0);
            String name = row.get("name").asString()
                    + (row.get("cooperative").asBoolean() ? ", cooperative" : "")
                    + (starts == 0 ? "" : ", " + starts + (starts == 1 ? " start" : " starts"));
            double[] errors = row.get("errorPercentilesM")
                    .valueStream()
                    .mapToDouble(error -> 1e3 * error.asDouble())
                    .toArray();
            // Percentile 0 is the smallest error, so it is drawn just above 0 %. Evenly spaced values would also make
            // XChart label every third one.
            double[] percents = IntStream.range(0, errors.length)
                    .mapToDouble(percent -> Math.max(0.01, percent))
                    .toArray();
            line(chart, name, errors, percents, starts > 0);
        }
        return chart;
    }

    private static XYChart chart(String xTitle, String yTitle) {
        XYChart chart = new XYChartBuilder()
                .width(900)
                .height(460)
                .xAxisTitle(xTitle)
                .yAxisTitle(yTitle)
                .build();
        chart.getStyler()
                .setChartBackgroundColor(Color.WHITE)
                .setSeriesColors(Arrays.stream(COLOURS).mapToObj(Color::new).toArray(Color[]::new));
        chart.getStyler().setPlotGridLinesColor(new Color(0xE5E5E5)).setXAxisLogarithmicDecadeOnly(true);

        chart.getStyler().setDecimalPattern("#,##0.##");
        return chart;
    }

    private static void line(XYChart chart, String name, double[] x, double[] y, boolean dashed) {
        BasicStroke stroke = new BasicStroke(
                2, BasicStroke.CAP_BUTT, BasicStroke.JOIN_ROUND, 1, dashed ? new float[] {6, 4} : null, 0);
        chart.addSeries(name, x, y).setMarker(SeriesMarkers.NONE).setLineStyle(stroke);
    }

    private static void save(XYChart chart, Path file) throws IOException {
        BitmapEncoder.saveBitmap(chart, file.toString(), BitmapEncoder.BitmapFormat.PNG);
    }
}
