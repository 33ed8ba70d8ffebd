package dev.coilfix.server.platform;

import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Decides from the settings whether this process is a standalone server or a node of a cluster, and provides the Spring
 * conditions for beans that exist in only one of the two modes.
 */
public final class ServerMode {
    private ServerMode() {}

    /**
     * Says whether anything is set under {@code coilfix.cluster}. Any key counts, so that a misspelt one is refused
     * instead of silently starting a standalone server.
     */
    public static boolean isCluster(Environment settings) {
        return Binder.get(settings)
                .bind("coilfix.cluster", Bindable.mapOf(String.class, Object.class))
                .isBound();
    }

    /** Matches on a node of a cluster. */
    public static final class Cluster implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
            return isCluster(context.getEnvironment());
        }
    }

    /** Matches on a standalone server. */
    public static final class Standalone implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
            return !isCluster(context.getEnvironment());
        }
    }
}
