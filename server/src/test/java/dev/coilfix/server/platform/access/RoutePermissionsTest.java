package dev.coilfix.server.platform.access;

import static org.assertj.core.api.Assertions.assertThat;

import dev.coilfix.server.platform.web.ApiCaller;
import dev.coilfix.server.platform.web.ApiCaller.Role;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Pins the roles that each kind of route admits. {@link AccessTest} checks every route on a running server. */
class RoutePermissionsTest {
    private static Optional<String> refusalOf(RoutePermissions.RouteKind kind, Role role) {
        return new RoutePermissions.MatchedRoute(kind, null).refusalReason(new ApiCaller("ada", role, Set.of()));
    }

    @ParameterizedTest
    @EnumSource
    void eachKindOfRouteAdmitsExactlyItsRoles(RoutePermissions.RouteKind kind) {
        Set<Role> expected = switch (kind) {
            case PUBLIC -> Set.of(Role.NONE, Role.READ, Role.INGEST, Role.OPERATE);
            case READ_OR_INGEST -> Set.of(Role.READ, Role.INGEST, Role.OPERATE);
            case READ, STREAM, MONITOR -> Set.of(Role.READ, Role.OPERATE);
            case INGEST -> Set.of(Role.INGEST, Role.OPERATE);
            case CHANGE -> Set.of(Role.OPERATE);
            case CLOSED -> Set.of();
        };

        assertThat(Stream.of(Role.values()).filter(role -> refusalOf(kind, role).isEmpty()))
                .containsExactlyInAnyOrderElementsOf(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            READ_OR_INGEST | NONE   | the token ada has the role none, but this needs read or ingest or operate
            READ           | INGEST | the token ada has the role ingest, but this needs read or operate
            STREAM         | INGEST | the token ada has the role ingest, but this needs read or operate
            MONITOR        | INGEST | the token ada has the role ingest, but this needs read or operate
            INGEST         | READ   | the token ada has the role read, but this needs ingest or operate
            CHANGE         | READ   | the token ada has the role read, but this needs operate
            """)
    void aRefusalNamesTheRolesThatAreAdmitted(RoutePermissions.RouteKind kind, Role role, String message) {
        assertThat(refusalOf(kind, role)).hasValue(message);
    }
}
