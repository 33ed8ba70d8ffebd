package dev.coilfix.server.platform;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.jul.LevelChangePropagator;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.spi.ContextAwareBase;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.springframework.boot.logging.LogFile;
import org.springframework.boot.logging.LoggingInitializationContext;
import org.springframework.boot.logging.LoggingSystem;
import org.springframework.boot.logging.LoggingSystemFactory;
import org.springframework.boot.logging.logback.LogbackLoggingSystem;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;

/**
 * Sets up the log, unless the user names a file of Logback's settings. This is code because a logback.xml would be
 * parsed twice in every start. Logback finds this class as a service.
 */
public final class LoggingDefaults extends ContextAwareBase implements Configurator {
    @Override
    public ExecutionStatus configure(LoggerContext log) {
        if (System.getProperty("logback.configurationFile") != null) {
            return ExecutionStatus.INVOKE_NEXT_IF_ANY;
        }
        applyTo(log);
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    private static void applyTo(LoggerContext log) {
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(log);
        encoder.setPattern("%d{yyyy-MM-dd'T'HH:mm:ss.SSSXXX} %-5level %logger{0}: %msg%n");
        encoder.start();
        // Standard output is for what a command prints, so the log goes to standard error.
        ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
        console.setContext(log);
        console.setName("stderr");
        console.setTarget("System.err");
        console.setEncoder(encoder);
        console.start();
        Logger root = log.getLogger(Logger.ROOT_LOGGER_NAME);
        root.detachAppender(console.getName());
        root.addAppender(console);
        root.setLevel(Level.WARN);

        // The command line reports a failed start in one line of its own, even before any setting is read.
        log.getLogger("org.springframework.boot.SpringApplication").setLevel(Level.OFF);
        log.getLogger("org.springframework.boot.diagnostics").setLevel(Level.OFF);
        // It quotes a malformed header, which may hold a token. The sender gets a 400 all the same.
        log.getLogger("reactor.netty.http.server.HttpServerOperations").setLevel(Level.ERROR);
        // Kafka's clients would warn many times a second of a broker that is away. The cluster says so once.
        log.getLogger("org.apache.kafka").setLevel(Level.ERROR);
    }

    /** Keeps Spring Boot from replacing these defaults with its own. It is listed in spring.factories. */
    @Order(Ordered.HIGHEST_PRECEDENCE)
    static final class SpringLoggingFactory implements LoggingSystemFactory {
        @Override
        public LoggingSystem getLoggingSystem(ClassLoader loader) {
            return new LogbackLoggingSystem(loader) {
                @Override
                protected void loadDefaults(LoggingInitializationContext settings, @Nullable LogFile file) {
                    LoggerContext log = (LoggerContext) LoggerFactory.getILoggerFactory();
                    applyTo(log);
                    // PostgreSQL's driver logs through java.util.logging, which must learn the levels too.
                    LevelChangePropagator levels = new LevelChangePropagator();
                    levels.setContext(log);
                    levels.start();
                    log.addListener(levels);
                }

                @Override
                protected String[] getStandardConfigLocations() {
                    return new String[0];
                }
            };
        }
    }
}
