package dev.coilfix.server.outside;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.Samples;
import dev.coilfix.server.TestBackends;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class MonitoringIT extends OutsideToolTestBase {
    @Test
    void promtoolFindsNothingWrongAndTheDashboardNamesOnlyMetricsThatExist() throws Exception {
        String promtool = installed("/usr/bin/promtool");
        serve("""
                coilfix:
                  mqtt.url: mqtt://%s
                  openigtlink: {enabled: true, port: 0}
                  devices: [{id: unplugged, site: other, kind: gateway, path: %s}]
                """.formatted(TestBackends.hostAndPort(TestBackends.broker()), folder.resolve("nothing")));
        api.post(api.newSite(Samples.site()) + "/measurements?wait=refined", Samples.frame(2, 1))
                .poses();
        String metrics = api.get("/actuator/prometheus").body();
        List<String> queries = Samples.read(Path.of("../deploy/grafana/dashboards/coilfix.json"))
                .findValuesAsString("expr");

        assertThat(run(promtool + " check metrics", metrics)).isEmpty();
        assertThat(queries)
                .hasSizeGreaterThan(10)
                .allSatisfy(query -> assertThat(Pattern.compile("\\w+_\\w+")
                                .matcher(query.replace("histogram_quantile", ""))
                                .results())
                        .isNotEmpty()
                        .allSatisfy(name -> assertThat(metrics).containsPattern("(?m)^" + name.group() + "[{ ]")));
        String rules = queries.stream()
                .map(query -> "{record: r" + queries.indexOf(query) + ", expr: '" + query + "'}")
                .collect(Collectors.joining(", "));
        run(
                promtool + " check rules "
                        + Files.writeString(
                                folder.resolve("rules.yml"), "groups: [{name: dashboard, rules: [" + rules + "]}]"),
                "");
        run(promtool + " check config --syntax-only " + installed("../deploy/prometheus.yml"), "");
    }
}
