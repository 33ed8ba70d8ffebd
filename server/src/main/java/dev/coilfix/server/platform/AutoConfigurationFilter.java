package dev.coilfix.server.platform;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.AutoConfigurationImportFilter;
import org.springframework.boot.autoconfigure.AutoConfigurationMetadata;
import org.springframework.context.EnvironmentAware;
import org.springframework.core.env.Environment;

/**
 * Skips the auto-configurations of Spring Boot that do nothing for this server, before their classes are read. Spring
 * Boot finds this class in spring.factories.
 */
final class AutoConfigurationFilter implements AutoConfigurationImportFilter, EnvironmentAware {
    /**
     * The server sets up its own databases and transactions, and has no annotation that needs a proxy or a
     * scheduler. The proxy makers are the costly ones, since they inspect every method of every bean.
     */
    private static final Set<String> UNUSED = Set.of(
            "Aop",
            "Audit",
            "DataSourceHealthContributor",
            "DataSourceInitialization",
            "DataSourceTransactionManager",
            "JndiDataSource",
            "MessageSource",
            "PersistenceExceptionTranslation",
            "ScheduledTasksObservation",
            "TaskScheduling",
            "Transaction",
            "TransactionManagerCustomization",
            "WebFluxHttpExchanges");

    /** Of Actuator's endpoints, the routes let only health and Prometheus through. The rest can be reached by JMX. */
    private static final Set<String> FOR_JMX = Set.of(
            "AuditEventsEndpoint",
            "BeansEndpoint",
            "ConditionsReportEndpoint",
            "ConfigurationPropertiesReportEndpoint",
            "EnvironmentEndpoint",
            "FlywayEndpoint",
            "HeapDumpWebEndpoint",
            "HttpExchangesEndpoint",
            "InfoContributor",
            "InfoEndpoint",
            "Jmx",
            "JmxEndpoint",
            "LogFileWebEndpoint",
            "LoggersEndpoint",
            "MappingsEndpoint",
            "MetricsEndpoint",
            "ProjectInfo",
            "SbomEndpoint",
            "ScheduledTasksEndpoint",
            "ShutdownEndpoint",
            "StartupEndpoint",
            "ThreadDumpEndpoint",
            "WebFluxMappings");

    private boolean jmxEnabled;

    @Override
    public void setEnvironment(Environment settings) {
        jmxEnabled = settings.getProperty("spring.jmx.enabled", Boolean.class, false);
    }

    @Override
    public boolean[] match(@Nullable String[] classNames, AutoConfigurationMetadata metadata) {
        boolean[] kept = new boolean[classNames.length];
        for (int i = 0; i < kept.length; i++) {
            // The name is null if another filter has already skipped the class.
            String className = classNames[i];
            kept[i] = className != null && isNeeded(className);
        }
        return kept;
    }

    private boolean isNeeded(String className) {
        String subject = className.substring(className.lastIndexOf('.') + 1).replace("AutoConfiguration", "");
        return !UNUSED.contains(subject) && (jmxEnabled || !FOR_JMX.contains(subject));
    }
}
