package dev.coilfix.server.platform;

import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The conditions for beans that only a server on its own has, and for those that only a node of a cluster has. */
public final class ServerMode {
    private ServerMode() {}

    /** Any setting counts, so that a misspelt one is refused and does not quietly give a server on its own. */
    public static boolean isCluster(Environment settings) {
        return Binder.get(settings)
                .bind("coilfix.cluster", Bindable.mapOf(String.class, Object.class))
                .isBound();
    }

    public static final class Cluster implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
            return isCluster(context.getEnvironment());
        }
    }

    public static final class Standalone implements Condition {
        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata bean) {
            return !isCluster(context.getEnvironment());
        }
    }
}
