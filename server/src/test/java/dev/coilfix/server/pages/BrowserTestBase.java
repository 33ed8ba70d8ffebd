package dev.coilfix.server.pages;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.LocatorAssertions;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import com.microsoft.playwright.options.AriaRole;
import dev.coilfix.server.ApiClient;
import dev.coilfix.server.JarLauncher;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Drives a real Chromium against the packaged jar. Any error in the console, or request to elsewhere, fails the test.
 */
@Timeout(180)
@Tag("browser")
abstract class BrowserTestBase {
    private static Playwright playwright;
    private static Browser browser;

    @TempDir
    Path folder;

    final JarLauncher jar = new JarLauncher();
    ApiClient api;
    Page page;

    private final List<String> faults = new ArrayList<>();
    private final List<String> provoked = new ArrayList<>();

    @BeforeAll
    static void launch() {
        Optional<Path> chromium = Optional.ofNullable(System.getProperty("coilfix.browser"))
                .map(Path::of)
                .or(BrowserTestBase::onPath);
        if (chromium.isEmpty()) {
            System.out.println("Skipping the browser tests: install chromium, or name one with -Dcoilfix.browser");
        }
        assumeTrue(chromium.isPresent(), "there is no Chromium");
        playwright = Playwright.create(
                new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
        browser = playwright
                .chromium()
                .launch(new BrowserType.LaunchOptions()
                        .setExecutablePath(chromium.get())
                        .setArgs(List.of("--enable-unsafe-swiftshader")));
        PlaywrightAssertions.setDefaultAssertionTimeout(30_000);
    }

    private static Optional<Path> onPath() {
        return Pattern.compile(File.pathSeparator)
                .splitAsStream(System.getenv("PATH"))
                .flatMap(folder -> Stream.of("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
                        .map(name -> Path.of(folder, name)))
                .filter(Files::isExecutable)
                .findFirst();
    }

    @AfterAll
    static void quit() {
        Optional.ofNullable(playwright).ifPresent(Playwright::close);
        playwright = null;
    }

    @BeforeEach
    void openPage() {
        page = browser.newPage(
                new Browser.NewPageOptions().setViewportSize(1280, 800).setDeviceScaleFactor(pixelRatio()));
        page.onPageError(faults::add);
        page.onConsoleMessage(
                message -> faults.addAll(message.type().equals("error") ? List.of(message.text()) : List.of()));
        page.onRequest(
                request -> faults.addAll(request.url().contains("://127.0.0.1:") ? List.of() : List.of(request.url())));
    }

    /** The room is drawn in software, so a quarter of the pixels saves much time. The layout stays the same. */
    double pixelRatio() {
        return 0.5;
    }

    @AfterEach
    void checkConsole() {
        page.close();
        jar.close();
        assertThat(faults)
                .filteredOn(fault -> provoked.stream().noneMatch(fault::contains))
                .isEmpty();
    }

    /** The browser itself logs each request that fails, so a test that makes one fail says so. */
    void provoke(String failure) {
        provoked.add(failure);
    }

    Process serve(String... words) throws IOException {
        Process server = jar.start(folder, words);
        api = JarLauncher.awaitAddress(server);
        return server;
    }

    Locator button(String name) {
        return page.getByRole(
                AriaRole.BUTTON, new Page.GetByRoleOptions().setName(name).setExact(true));
    }

    void goTo(String name) {
        page.getByRole(AriaRole.LINK, new Page.GetByRoleOptions().setName(name).setExact(true))
                .click();
    }

    Locator field(String path) {
        return page.locator("[name='" + path + "']");
    }

    Locator agent(String id) {
        return page.locator(".agents tbody tr", new Page.LocatorOptions().setHasText(id));
    }

    void see(String text) {
        page.getByText(text).first().waitFor();
    }

    static LocatorAssertions expect(Locator locator) {
        return PlaywrightAssertions.assertThat(locator);
    }

    /** Waits until the room's picture is no longer what it is now. */
    void seeRoomChangeAfter(Runnable action) {
        Locator canvas = page.locator(".view canvas").last();
        Object before = canvas.evaluate("canvas => canvas.toDataURL()");
        action.run();
        page.waitForCondition(() -> !before.equals(canvas.evaluate("canvas => canvas.toDataURL()")));
    }
}
