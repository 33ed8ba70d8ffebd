package dev.coilfix.benchmarks;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.CDPSession;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import dev.coilfix.core.geometry.Pose;
import dev.coilfix.core.measurement.Link;
import dev.coilfix.core.network.CoilModel;
import dev.coilfix.core.network.Network;
import dev.coilfix.core.simulation.Layouts;
import dev.coilfix.core.simulation.Simulator;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.DoubleFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Checks that the Live page stays responsive and does not leak memory. It shows 100 agents at 30 Hz for five minutes,
 * and clicks on one every few seconds.
 */
public final class LivePageSoakBenchmark {
    private static final int AGENTS = 100, RATE_HZ = 30, FRAMES = 300, MINUTES = 5, CLICKS_PER_MINUTE = 12;
    private static final String SITE = "/api/v1/sites/floor";

    /**
     * Records Chromium's own timing of each click, from input to the next paint. Chromium reports no events shorter
     * than 16 ms.
     */
    private static final String WATCH_CLICKS = """
            window.clicks = [];
            new PerformanceObserver((list) => clicks.push(...list.getEntriesByName("click").map((click) => click.duration)))
                .observe({type: "event", durationThreshold: 16});
            """;

    private LivePageSoakBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        PerformanceTargetChecker targets = new PerformanceTargetChecker();
        ScheduledExecutorService sender = Executors.newSingleThreadScheduledExecutor();
        try (ServerProcess server = new ServerProcess();
                Playwright playwright = Playwright.create(
                        new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")))) {
            AtomicInteger sent = startSendingFrames(server, sender);
            // As on any computer without a GPU, only WebGL is emulated, and the rest is painted directly.
            Page page = playwright
                    .chromium()
                    .launch(new BrowserType.LaunchOptions()
                            .setExecutablePath(Path.of(arguments[0]))
                            .setArgs(List.of("--enable-unsafe-swiftshader")))
                    .newPage(new Browser.NewPageOptions().setViewportSize(1440, 900));
            page.addInitScript(WATCH_CLICKS);
            page.navigate(server.address);
            // Two minutes of warm-up fill the trails and the plots, and let the JIT compilers of the server and the
            // browser finish.
            clickForAMinute(page);
            clickForAMinute(page);
            page.getByLabel("The room in 3D").waitFor();
            page.evaluate("clicks.length = 0");
            double first = heapMegabytes(page), max = first, began = System.nanoTime() / 1e9;
            sent.set(0);
            for (int minute = 1; minute <= MINUTES; minute++) {
                clickForAMinute(page);
                double heap = heapMegabytes(page);
                max = Math.max(max, heap);
                System.out.printf("Minute %d: %.1f MB, from %.1f%n", minute, heap, first);
            }
            int clicks = MINUTES * CLICKS_PER_MINUTE;
            IntToDoubleFunction slowest = rank -> Double.parseDouble(
                    String.valueOf(page.evaluate("rank => clicks.sort((a, b) => b - a)[rank] ?? 16", rank)));
            System.out.printf(
                    "Click to paint: median %.0f ms, worst %.0f ms%n",
                    slowest.applyAsDouble(clicks / 2), slowest.applyAsDouble(0));
            targets.atLeast("Frames sent each second", sent.get() / (System.nanoTime() / 1e9 - began), 0.99 * RATE_HZ);
            targets.atMost("Click to paint, 75th percentile, ms", slowest.applyAsDouble(clicks / 4), 200);
            targets.atMost("Maximum heap over the initial heap", max / first, 1.1);
            targets.atLeast(
                    "Agents shown as fresh at the end",
                    page.locator(".agents td:last-child:text-matches('^0[.]')").count(),
                    AGENTS);
        } finally {
            sender.shutdownNow();
        }
        targets.exit();
    }

    /**
     * Starts sending a segment of the agents' paths, alternately forwards and backwards, and returns the counter of
     * sent frames.
     */
    private static AtomicInteger startSendingFrames(ServerProcess server, ScheduledExecutorService sender) {
        Network floor = Layouts.floor(AGENTS, CoilModel.DIPOLE);
        Simulator simulator = new Simulator(floor, 1).withRange(Layouts.RANGE_M);
        DoubleFunction<Map<String, Pose>> paths = simulator.randomPaths(AGENTS);
        // Most links between agents are omitted, because the server shares the cores with the browser.
        Predicate<Link> kept =
                link -> floor.anchors().containsKey(link.rx()) || (link.tx() + link.rx()).hashCode() % 7 == 0;
        List<String> frames = IntStream.rangeClosed(0, FRAMES)
                .mapToObj(i -> RequestBodyWriter.frame(simulator.measure(paths.apply((double) i / RATE_HZ)).stream()
                        .filter(kept)
                        .toList()))
                .toList();
        server.send("PUT", SITE, RequestBodyWriter.site(floor));
        AtomicInteger sent = new AtomicInteger(), next = new AtomicInteger();
        var unused = sender.scheduleAtFixedRate(
                () -> {
                    server.send(
                            "POST",
                            SITE + "/measurements",
                            frames.get(Math.abs(next.getAndIncrement() % (2 * FRAMES) - FRAMES)));
                    sent.incrementAndGet();
                },
                0,
                1_000_000 / RATE_HZ,
                TimeUnit.MICROSECONDS);
        return sent;
    }

    private static void clickForAMinute(Page page) {
        for (int click = 0; click < CLICKS_PER_MINUTE; click++) {
            page.locator(".agents tbody button").nth(click % 5).click();
            page.waitForTimeout(60_000.0 / CLICKS_PER_MINUTE);
        }
    }

    private static double heapMegabytes(Page page) {
        CDPSession tools = page.context().newCDPSession(page);
        tools.send("HeapProfiler.collectGarbage");
        var usage = tools.send("Runtime.getHeapUsage");
        tools.detach();
        return Stream.of("usedSize", "embedderHeapUsedSize", "backingStorageSize")
                        .mapToDouble(part -> usage.get(part).getAsDouble())
                        .sum()
                / 1e6;
    }
}
