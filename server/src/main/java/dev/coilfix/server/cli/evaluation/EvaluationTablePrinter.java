package dev.coilfix.server.cli.evaluation;

import java.io.PrintWriter;
import java.util.Locale;
import tools.jackson.databind.JsonNode;

/** Prints the report of a {@link MonteCarloEvaluation} as text tables. */
public final class EvaluationTablePrinter {
    private static final String ROW = "%-28s %11s %10s %10s %13s %14s %9s %10s%n";

    private EvaluationTablePrinter() {}

    public static void print(JsonNode report, PrintWriter out) {
        out.printf(
                "Trials: %s. Agents: %s. Model: %s.%n%n",
                report.get("trials"), report.get("agents"), report.get("model").asString());
        out.printf(
                ROW,
                "Estimator",
                "Cooperative",
                "Median mm",
                "RMS mm",
                "RMS / bound",
                "Right minimum",
                "Unlocated",
                "us / frame");
        for (JsonNode row : report.get("estimators")) {
            int starts = row.path("starts").asInt(0);
            out.printf(
                    ROW,
                    row.get("name").asString()
                            + (starts == 0 ? "" : ", " + starts + " random start" + (starts > 1 ? "s" : "")),
                    row.get("cooperative").asBoolean() ? "yes" : "no",
                    cell(row, "medianErrorM", 1e3, "%.3f"),
                    cell(row, "rmsErrorM", 1e3, "%.3f"),
                    cell(row, "rmsErrorOverBound", 1, "%.2f"),
                    cell(row, "rightMinimumShare", 100, "%.0f %%"),
                    row.get("unlocated"),
                    cell(row, "medianMicros", 1, "%.0f"));
        }
        out.printf("%n%-20s %s%n", "Cooperating agents", "Mean position error bound, mm");
        for (JsonNode row : report.get("boundByAgents")) {
            out.printf("%-20s %s%n", row.get("agents"), cell(row, "meanBoundM", 1e3, "%.3f"));
        }
    }

    private static String cell(JsonNode row, String field, double scale, String format) {
        return row.has(field)
                ? String.format(Locale.ROOT, format, scale * row.get(field).asDouble())
                : "-";
    }
}
